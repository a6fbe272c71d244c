/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* Reads a token a line, as people save them, in fixed space and as soon as each line is whole. */
#ifndef INTENDED_CTL_TOKENS_H
#define INTENDED_CTL_TOKENS_H

#include <intended/device.h>

#include "util/text.h"

struct tokens {
	const char *name;
	int fd;
	bool detected;
	enum text_encoding encoding;
	unsigned long lines; /* that have ended */
	bool after_return;

	size_t next, filled;
	u8 input[16384];
	char text[INTENDED_MAX_TOKEN + 64]; /* with room for a label such as "Bearer " */
};

/* It lasts until the next one is read. */
struct token_line {
	unsigned long number;
	const char *text;
	size_t len; /* if over INTENDED_MAX_TOKEN, @text holds only the start */
};

/* "-" is standard input. */
int tokens_open(struct tokens *tokens, const char *path, struct error *err);
/* Returns 1, 0 at the end, or a negative errno. Flushes standard output before it waits. */
int tokens_next(struct tokens *tokens, struct token_line *line, struct error *err);
void tokens_close(struct tokens *tokens);

#endif
