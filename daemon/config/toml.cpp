// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "config/toml.h"

/* Debian has no static toml++, so it is compiled in, less what is not used. */
#define TOML_HEADER_ONLY 1
#define TOML_ENABLE_FORMATTERS 0
#define TOML_MAX_NESTED_VALUES 16
/* Some of its assertions fire on bad input, just before it would report that input. */
#define TOML_ASSERT(condition) static_cast<void>(0)
#undef NDEBUG

#include <cstdio>
#include <toml++/toml.h>

/* Each dot in a key nests a table, and toml++ recurses through those without a limit. */
static const unsigned int MAX_DOTS_IN_LINE = 1024;
static const int MAX_DEPTH = 4;

static json_t *convert(const toml::node &node, const std::string &prefix, int depth, json_t *lines)
{
	if (auto string = node.as_string())
		return json_stringn(string->get().data(), string->get().size());
	if (auto integer = node.as_integer())
		return json_integer(integer->get());
	if (auto boolean = node.as_boolean())
		return json_boolean(boolean->get());
	if (node.is_floating_point())
		return json_real(0);
	if (depth == MAX_DEPTH || node.is_value())
		return json_null();

	if (auto array = node.as_array()) {
		json_t *items = json_array();

		for (auto &item : *array)
			json_array_append_new(items, convert(item, prefix, depth + 1, lines));
		return items;
	}

	json_t *members = json_object();

	for (auto &[key, value] : *node.as_table()) {
		std::string name = prefix + std::string(key.str());

		json_object_set_new(lines, name.c_str(), json_integer(key.source().begin.line));
		json_object_setn_new(members, key.data(), key.length(),
				     convert(value, name + ".", depth + 1, lines));
	}
	return members;
}

static bool nests_too_deeply(const char *text, size_t len, unsigned int *line)
{
	unsigned int dots = 0;

	*line = 1;
	for (size_t i = 0; i < len; i++) {
		if (text[i] == '\n') {
			++*line;
			dots = 0;
		} else if (text[i] == '.' && ++dots > MAX_DOTS_IN_LINE) {
			return true;
		}
	}
	return false;
}

json_t *toml_parse(const char *text, size_t len, json_t *lines, struct toml_failure *failure)
{
	if (nests_too_deeply(text, len, &failure->line)) {
		snprintf(failure->text, sizeof(failure->text), "over %u dots in one line",
			 MAX_DOTS_IN_LINE);
		return nullptr;
	}
	try {
		return convert(toml::parse(std::string_view(text, len)), "", 0, lines);
	} catch (const toml::parse_error &error) {
		failure->line = error.source().begin.line;
		snprintf(failure->text, sizeof(failure->text), "%s", error.what());
	} catch (const std::exception &error) {
		snprintf(failure->text, sizeof(failure->text), "%s", error.what());
	}
	return nullptr;
}
