// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "filler.h"

#include <stdlib.h>

#define DEEP "[[[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]],"
/* One character of each kind that the reader tells apart. */
#define CHARACTERS(before, after)                                                       \
	before "a" after, before "\\n" after, before "\xc3\xa9" after,                  \
		before "\xe2\x82\xac" after, before "\xf0\x9f\xa4\x96" after,           \
		before "\\u0041" after, before "\\u00e9" after, before "\\uA0c1" after, \
		before "\\ud83e\\uDD16" after

/* Any sequence of the pieces is legal between the opening and the closing. */
static const struct form {
	const char *name;
	const char *opening;
	const char *closing;
	const char *pieces[FILLER_MAX_PIECES];
} forms[FILLER_FORMS] = {
	{ "an array of values",
	  "\"x\":[",
	  "0],",
	  { "0,", "1,", "12,", "-1,", "1.5,", "1e15,", "1E-1,", "\"\",", "\"a\",", "[],", "{},",
	    "[1],", "{\"\":1},", "null,", " ", DEEP } },
	{ "members", "", "", { "\"\":0,",	    "\"\":1,",
			       "\"\":12,",	    "\"a\":1,",
			       "\"\":\"\",",	    "\"\":[],",
			       "\"\":{},",	    "\"\":-1,",
			       "\"\":1e9,",	    "\"\\n\":1,",
			       "\"\xc3\xa9\":1,",   "\"isx\":1,",
			       "\"kix\":1,",	    "\"versiox\":1,",
			       "\"crix\":1,",	    "\"oilCodx\":1,",
			       "\"intendex\":1,",   "\"\\u0041\":1,",
			       "\"\\u0069sx\":1,",  "\"\":\"\\u0041\",",
			       "\"\":{\"isx\":1},", " " } },
	{ "one string", "\"x\":\"", "\",", { CHARACTERS("", "") } },
	{ "one name", "\"", "\":0,", { CHARACTERS("", "") } },
	{ "one number", "\"nbf\":1.0", "e8,", { "0", "1" } },
	{ "audiences",
	  "",
	  "",
	  { CHARACTERS("\"", "\","), "\"\",", "\"i\",", "\"intended-edge-verifiex\",",
	    "\"a\\u0041\",", "\"\\u0041\\u0041\",", "\"\\u0041a\\ud83e\\uDD16\",", " " } },
};

const char *filler_form_name(unsigned int form)
{
	return forms[form].name;
}

/* The piece that follows the first @written of @bytes. */
static const char *draw(const struct filler_recipe *recipe, size_t written, size_t bytes)
{
	const struct form *form = &forms[recipe->form];
	size_t shares[FILLER_MAX_PIECES] = { 0 }, total = 0, count, i, lot;

	/* When sorted, a piece's share is of the bytes, so longer ones need more. */
	for (count = 0; count < FILLER_MAX_PIECES && form->pieces[count]; count++) {
		shares[count] = recipe->weights[count];
		if (recipe->sorted)
			shares[count] *= strlen(form->pieces[count]);
		total += shares[count];
	}
	if (!total)
		return form->pieces[0];
	lot = recipe->sorted ? written * total / bytes : random() % total;
	for (i = 0; i + 1 < count && lot >= shares[i]; i++)
		lot -= shares[i];
	return form->pieces[i];
}

void filler_apply(const struct filler_recipe *recipe, size_t bytes, char *text,
		  struct bench_variation *variation)
{
	const struct form *form = &forms[recipe->form];
	const char **places[] = { &variation->header_members, &variation->payload_members,
				  &variation->section_members };
	const char *limit = text + bytes - strlen(form->closing), *piece;
	char *end = stpcpy(text, form->opening);

	while (piece = draw(recipe, end - text, bytes), end + strlen(piece) <= limit)
		end = stpcpy(end, piece);
	stpcpy(end, form->closing);
	if (!strcmp(form->name, "audiences"))
		variation->audiences = text;
	else
		*places[recipe->place] = text;
}
