/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Legal JSON that fills a token to its limit, drawn at random by a recipe. */
#ifndef INTENDED_BENCH_FILLER_H
#define INTENDED_BENCH_FILLER_H

#include "tokens.h"

#define FILLER_FORMS 6
#define FILLER_MAX_PIECES 22

struct filler_recipe {
	unsigned int form; /* below FILLER_FORMS */
	unsigned int place; /* the header, the payload or its section: 0 to 2 */
	unsigned int weights[FILLER_MAX_PIECES]; /* how often each of the form's pieces is drawn */
	bool sorted; /* the same mixture with like pieces together, which a CPU can predict */
};

const char *filler_form_name(unsigned int form);

/*
 * Adds about @bytes bytes to @variation, which then points into @text, of INTENDED_MAX_TOKEN.
 * Unless sorted, each call draws anew, so a branch predictor cannot learn the text.
 */
void filler_apply(const struct filler_recipe *recipe, size_t bytes, char *text,
		  struct bench_variation *variation);

#endif
