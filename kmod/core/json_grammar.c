// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "json_grammar.h"

/* clang-format off */
const u8 intended_json_classes[256] = {
	[0x00 ... 0x08] = BYTE_ILLEGAL, [0x0b ... 0x0c] = BYTE_ILLEGAL,
	[0x0e ... 0x1f] = BYTE_ILLEGAL,
	['\t'] = BYTE_BLANK, ['\n'] = BYTE_BLANK, ['\r'] = BYTE_BLANK, [' '] = BYTE_SPACE,

	['{'] = BYTE_OPEN_BRACE, ['}'] = BYTE_CLOSE_BRACE,
	['['] = BYTE_OPEN_BRACKET, [']'] = BYTE_CLOSE_BRACKET,
	[','] = BYTE_COMMA, [':'] = BYTE_COLON,
	['"'] = BYTE_QUOTE, ['\\'] = BYTE_BACKSLASH, ['/'] = BYTE_SLASH,
	['+'] = BYTE_PLUS, ['-'] = BYTE_MINUS, ['.'] = BYTE_POINT,
	['0'] = BYTE_ZERO, ['1' ... '9'] = BYTE_NONZERO, ['E'] = BYTE_CAPITAL_E,
	['a'] = BYTE_A, ['b'] = BYTE_B, ['e'] = BYTE_E, ['f'] = BYTE_F, ['l'] = BYTE_L,
	['n'] = BYTE_N, ['r'] = BYTE_R, ['s'] = BYTE_S, ['t'] = BYTE_T, ['u'] = BYTE_U,

	[0x80 ... 0x8f] = BYTE_80, [0x90 ... 0x9f] = BYTE_90, [0xa0 ... 0xbf] = BYTE_A0,
	[0xc0 ... 0xc1] = BYTE_ILLEGAL, [0xc2 ... 0xdf] = BYTE_C2,
	[0xe0] = BYTE_E0, [0xe1 ... 0xec] = BYTE_E1, [0xed] = BYTE_ED, [0xee ... 0xef] = BYTE_E1,
	[0xf0] = BYTE_F0, [0xf1 ... 0xf3] = BYTE_F1, [0xf4] = BYTE_F4,
	[0xf5 ... 0xff] = BYTE_ILLEGAL,
};

#define PLAIN	BYTE_OTHER ... BYTE_SPACE
#define WHITE	BYTE_SPACE ... BYTE_BLANK
#define DIGIT	BYTE_ZERO ... BYTE_NONZERO
#define SIGN	BYTE_PLUS ... BYTE_MINUS
#define ANY_E	BYTE_CAPITAL_E ... BYTE_E
#define TAIL	BYTE_80 ... BYTE_A0

#define MOVE(in_array, in_object, by) \
	.next_in_array = (in_array), .next_in_object = (in_object), \
	.deepens = (by), .drops = 1 - (by)
#define GO(state)	MOVE(state, state, 0)
#define ENTER(state)	MOVE(state, state, 1)
#define KEEP(state)	GO(state), .keeps = 1
#define START(what)	.kind = INTENDED_JSON_##what

#define STARTS_VALUE \
	[BYTE_OPEN_BRACE]	= { START(OBJECT), ENTER(AT_FIRST_NAME), .opens_object = 1 }, \
	[BYTE_OPEN_BRACKET]	= { START(ARRAY), ENTER(AT_FIRST_VALUE) }, \
	[BYTE_QUOTE]		= { START(STRING), GO(IN_STRING) }, \
	[BYTE_MINUS]		= { START(NUMBER), KEEP(AFTER_MINUS) }, \
	[BYTE_ZERO]		= { START(NUMBER), KEEP(AFTER_ZERO) }, \
	[BYTE_NONZERO]		= { START(NUMBER), KEEP(IN_INTEGER) }, \
	[BYTE_T]		= { START(TRUE), GO(AT_RUE) }, \
	[BYTE_F]		= { START(FALSE), GO(AT_ALSE) }, \
	[BYTE_N]		= { START(NULL), GO(AT_ULL) }
#define STARTS_NAME \
	[BYTE_QUOTE] = { START(NAME), GO(IN_NAME) }
#define ENDS_ARRAY \
	[BYTE_CLOSE_BRACKET] = { MOVE(AFTER_VALUE, FAILED, -1) }
#define ENDS_OBJECT \
	[BYTE_CLOSE_BRACE] = { MOVE(FAILED, AFTER_VALUE, -1) }
#define ENDS_VALUE \
	[WHITE] = { GO(AFTER_VALUE) }, [BYTE_COMMA] = { MOVE(AT_VALUE, AT_NAME, 0) }, \
	ENDS_ARRAY, ENDS_OBJECT

#define STRING_ROWS(in, after) \
	[(in) + AT_CHARACTER] = { \
		[PLAIN]			= { KEEP(in) }, \
		[BYTE_QUOTE]		= { GO(after) }, \
		[BYTE_BACKSLASH]	= { GO((in) + AT_ESCAPE) }, \
		[BYTE_C2]		= { KEEP((in) + AT_LAST_TAIL) }, \
		[BYTE_E0]		= { KEEP((in) + AFTER_E0) }, \
		[BYTE_E1]		= { KEEP((in) + AT_TWO_TAILS) }, \
		[BYTE_ED]		= { KEEP((in) + AFTER_ED) }, \
		[BYTE_F0]		= { KEEP((in) + AFTER_F0) }, \
		[BYTE_F1]		= { KEEP((in) + AT_THREE_TAILS) }, \
		[BYTE_F4]		= { KEEP((in) + AFTER_F4) }, \
	}, \
	[(in) + AT_ESCAPE] = { \
		[BYTE_QUOTE]		= { KEEP(in) }, \
		[BYTE_BACKSLASH]	= { KEEP(in) }, \
		[BYTE_SLASH]		= { KEEP(in) }, \
		[BYTE_B]		= { KEEP(in), .flips = 'b' ^ '\b' }, \
		[BYTE_F]		= { KEEP(in), .flips = 'f' ^ '\f' }, \
		[BYTE_N]		= { KEEP(in), .flips = 'n' ^ '\n' }, \
		[BYTE_R]		= { KEEP(in), .flips = 'r' ^ '\r' }, \
		[BYTE_T]		= { KEEP(in), .flips = 't' ^ '\t' }, \
		[BYTE_U]		= { GO(AT_UNICODE) }, \
	}, \
	[(in) + AFTER_E0]	= { [BYTE_A0] = { KEEP((in) + AT_LAST_TAIL) } }, \
	[(in) + AFTER_ED]	= { [BYTE_80 ... BYTE_90] = { KEEP((in) + AT_LAST_TAIL) } }, \
	[(in) + AFTER_F0]	= { [BYTE_90 ... BYTE_A0] = { KEEP((in) + AT_TWO_TAILS) } }, \
	[(in) + AFTER_F4]	= { [BYTE_80] = { KEEP((in) + AT_TWO_TAILS) } }, \
	[(in) + AT_THREE_TAILS]	= { [TAIL] = { KEEP((in) + AT_TWO_TAILS) } }, \
	[(in) + AT_TWO_TAILS]	= { [TAIL] = { KEEP((in) + AT_LAST_TAIL) } }, \
	[(in) + AT_LAST_TAIL]	= { [TAIL] = { KEEP(in) } }

const struct json_move intended_json_moves[STATES][BYTE_CLASSES] = {
	[AT_VALUE]	 = { [WHITE] = { GO(AT_VALUE) }, STARTS_VALUE },
	[AT_FIRST_VALUE] = { [WHITE] = { GO(AT_FIRST_VALUE) }, STARTS_VALUE, ENDS_ARRAY },
	[AT_NAME]	 = { [WHITE] = { GO(AT_NAME) }, STARTS_NAME },
	[AT_FIRST_NAME]	 = { [WHITE] = { GO(AT_FIRST_NAME) }, STARTS_NAME, ENDS_OBJECT },
	[AT_COLON]	 = { [WHITE] = { GO(AT_COLON) }, [BYTE_COLON] = { GO(AT_VALUE) } },
	[AFTER_VALUE]	 = { ENDS_VALUE },

	[AFTER_MINUS]	= { [BYTE_ZERO] = { KEEP(AFTER_ZERO) },
			    [BYTE_NONZERO] = { KEEP(IN_INTEGER) } },
	[AFTER_ZERO]	= { [BYTE_POINT] = { KEEP(AFTER_POINT) }, [ANY_E] = { KEEP(AFTER_E) },
			    ENDS_VALUE },
	[IN_INTEGER]	= { [DIGIT] = { KEEP(IN_INTEGER) }, [BYTE_POINT] = { KEEP(AFTER_POINT) },
			    [ANY_E] = { KEEP(AFTER_E) }, ENDS_VALUE },
	[AFTER_POINT]	= { [DIGIT] = { KEEP(IN_FRACTION) } },
	[IN_FRACTION]	= { [DIGIT] = { KEEP(IN_FRACTION) }, [ANY_E] = { KEEP(AFTER_E) },
			    ENDS_VALUE },
	[AFTER_E]	= { [SIGN] = { KEEP(AFTER_SIGN) }, [DIGIT] = { KEEP(IN_EXPONENT) } },
	[AFTER_SIGN]	= { [DIGIT] = { KEEP(IN_EXPONENT) } },
	[IN_EXPONENT]	= { [DIGIT] = { KEEP(IN_EXPONENT) }, ENDS_VALUE },

	[AT_RUE]	= { [BYTE_R] = { GO(AT_UE) } },
	[AT_UE]		= { [BYTE_U] = { GO(AT_E) } },
	[AT_ALSE]	= { [BYTE_A] = { GO(AT_LSE) } },
	[AT_LSE]	= { [BYTE_L] = { GO(AT_SE) } },
	[AT_SE]		= { [BYTE_S] = { GO(AT_E) } },
	[AT_E]		= { [BYTE_E] = { GO(AFTER_VALUE) } },
	[AT_ULL]	= { [BYTE_U] = { GO(AT_LL) } },
	[AT_LL]		= { [BYTE_L] = { GO(AT_L) } },
	[AT_L]		= { [BYTE_L] = { GO(AFTER_VALUE) } },

	STRING_ROWS(IN_STRING, AFTER_VALUE),
	STRING_ROWS(IN_NAME, AT_COLON),
};

/* clang-format on */
