/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* JSON's grammar as a state machine, for json.c alone. */
#ifndef INTENDED_CORE_JSON_GRAMMAR_H
#define INTENDED_CORE_JSON_GRAMMAR_H

#include "json.h"

/* The bytes that the grammar tells apart. Ranges rely on the order. */
enum json_class {
	/* From here to BYTE_SPACE, a byte stands for itself in a string. */
	BYTE_OTHER,
	BYTE_OPEN_BRACE,
	BYTE_CLOSE_BRACE,
	BYTE_OPEN_BRACKET,
	BYTE_CLOSE_BRACKET,
	BYTE_COMMA,
	BYTE_COLON,
	BYTE_SLASH,
	BYTE_PLUS,
	BYTE_MINUS,
	BYTE_POINT,
	BYTE_ZERO,
	BYTE_NONZERO,
	BYTE_CAPITAL_E,
	BYTE_E,
	BYTE_A,
	BYTE_B,
	BYTE_F,
	BYTE_L,
	BYTE_N,
	BYTE_R,
	BYTE_S,
	BYTE_T,
	BYTE_U,
	BYTE_SPACE,

	BYTE_BLANK, /* the other white space */
	BYTE_QUOTE,
	BYTE_BACKSLASH,
	BYTE_ILLEGAL,

	/* UTF-8, as in RFC 3629, section 4. Each is named for its lowest byte. */
	BYTE_80,
	BYTE_90,
	BYTE_A0,
	BYTE_C2,
	BYTE_E0,
	BYTE_E1,
	BYTE_ED,
	BYTE_F0,
	BYTE_F1,
	BYTE_F4,

	BYTE_CLASSES = 64 /* more than there are, so that finding a row takes only a shift */
};

/* Within a string or a name: added to IN_STRING or IN_NAME. */
enum json_string_state {
	AT_CHARACTER,
	AT_ESCAPE,
	AT_LAST_TAIL,
	AT_TWO_TAILS,
	AT_THREE_TAILS,
	AFTER_E0,
	AFTER_ED,
	AFTER_F0,
	AFTER_F4,
	STRING_STATES
};

enum json_state {
	/* The machine stops in these two, and json.c takes over. */
	FAILED,
	AT_UNICODE,

	AT_VALUE,
	AT_FIRST_VALUE,
	AT_NAME,
	AT_FIRST_NAME,
	AT_COLON,
	AFTER_VALUE,

	AFTER_MINUS,
	AFTER_ZERO,
	IN_INTEGER,
	AFTER_POINT,
	IN_FRACTION,
	AFTER_E,
	AFTER_SIGN,
	IN_EXPONENT,

	/* Named for the rest of true, false or null. */
	AT_RUE,
	AT_UE,
	AT_ALSE,
	AT_LSE,
	AT_SE,
	AT_E,
	AT_ULL,
	AT_LL,
	AT_L,

	IN_STRING,
	IN_NAME = IN_STRING + STRING_STATES,
	STATES = IN_NAME + STRING_STATES
};

/* What a byte does in a state. All zeros is a failure. */
struct json_move {
	u8 next_in_array;
	u8 next_in_object;
	u8 keeps; /* 1 if it is one of the current item's bytes, */
	u8 flips; /* with these bits changed */
	u8 kind; /* of the item that it starts, if any */
	s8 deepens; /* 1 into a container, -1 out of one */
	u8 drops; /* 1 - deepens, which saves the loop a subtraction */
	u8 opens_object;
};

extern const u8 intended_json_classes[256];
extern const struct json_move intended_json_moves[STATES][BYTE_CLASSES];

#endif
