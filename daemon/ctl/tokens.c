// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "ctl/tokens.h"

#include <ctype.h>
#include <stdint.h>

#include "link/verdict.h"

#define END_OF_INPUT 0x10000
#define BYTE_ORDER_MARK 0xfeff

int tokens_open(struct tokens *tokens, const char *path, struct error *err)
{
	bool is_stdin = !strcmp(path, "-");

	memset(tokens, 0, sizeof(*tokens));
	tokens->name = is_stdin ? "standard input" : path;
	tokens->fd = is_stdin ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
	if (tokens->fd >= 0)
		return 0;
	/* Not echoed, since it is a credential. */
	if (!strncmp(path, "eyJ", 3) || !strncmp(path, "Bearer ", 7))
		return error_set(
			err, -ENOENT,
			"the argument looks like a token; give a file, or pipe the token in");
	return error_errno(err, "cannot read %s", path);
}

void tokens_close(struct tokens *tokens)
{
	if (tokens->fd > STDIN_FILENO)
		close(tokens->fd);
	tokens->fd = -1;
}

/* Returns how many bytes wait, which is fewer than @wanted only at the end; or a negative errno. */
static int fill(struct tokens *tokens, size_t wanted, struct error *err)
{
	while (tokens->filled - tokens->next < wanted && tokens->fd >= 0) {
		ssize_t len;

		tokens->filled -= tokens->next;
		memmove(tokens->input, tokens->input + tokens->next, tokens->filled);
		tokens->next = 0;
		fflush(stdout);
		len = TEMP_FAILURE_RETRY(read(tokens->fd, tokens->input + tokens->filled,
					      sizeof(tokens->input) - tokens->filled));
		if (len < 0)
			return error_errno(err, "cannot read %s", tokens->name);
		if (!len)
			tokens_close(tokens);
		tokens->filled += len;
	}
	return tokens->filled - tokens->next;
}

/* Returns the next byte or UTF-16 unit, END_OF_INPUT, or a negative errno. */
static int next_unit(struct tokens *tokens, struct error *err)
{
	int waiting = fill(tokens, tokens->detected && tokens->encoding == TEXT_UTF8 ? 1 : 2, err);

	if (waiting <= 0)
		return waiting ? waiting : END_OF_INPUT;
	if (!tokens->detected && waiting >= 2)
		tokens->encoding = text_detect(tokens->input + tokens->next);
	tokens->detected = true;

	if (tokens->encoding != TEXT_UTF8 && waiting >= 2) {
		tokens->next += 2;
		return text_utf16_unit(tokens->input + tokens->next - 2, tokens->encoding);
	}
	/* Files that were joined have a mark at the start of each. */
	if (tokens->input[tokens->next] == 0xef && fill(tokens, 3, err) >= 3 &&
	    !memcmp(tokens->input + tokens->next, "\xef\xbb\xbf", 3)) {
		tokens->next += 3;
		return BYTE_ORDER_MARK;
	}
	return tokens->input[tokens->next++];
}

static void append(struct tokens *tokens, size_t *len, int unit)
{
	/* No token has anything but ASCII, so which other character it was does not matter. */
	if (*len < sizeof(tokens->text))
		tokens->text[*len] = unit < 0x80 ? unit : '?';
	if (*len < SIZE_MAX)
		++*len;
}

/* Drops white space at the ends and shrinks it within. Returns the unit that ended the line. */
static int read_line(struct tokens *tokens, size_t *len, struct error *err)
{
	bool gap = false;

	for (*len = 0;;) {
		int unit = next_unit(tokens, err);
		bool second_half = unit == '\n' && tokens->after_return;

		tokens->after_return = unit == '\r';
		if (second_half)
			continue;
		if (unit < 0 || unit == END_OF_INPUT || unit == '\n' || unit == '\r')
			return unit;
		if (unit == BYTE_ORDER_MARK || (unit < 0x80 && isspace(unit))) {
			gap = *len;
			continue;
		}
		if (gap)
			append(tokens, len, ' ');
		gap = false;
		append(tokens, len, unit);
	}
}

int tokens_next(struct tokens *tokens, struct token_line *line, struct error *err)
{
	size_t len, start;
	int end;

	do {
		end = read_line(tokens, &len, err);
		if (end < 0)
			return end;
		tokens->lines++;
	} while (!len && end != END_OF_INPUT);
	if (!len)
		return 0;

	start = verdict_token_start(tokens->text,
				    len < sizeof(tokens->text) ? len : sizeof(tokens->text));
	*line = (struct token_line){ tokens->lines, tokens->text + start, len - start };
	return 1;
}
