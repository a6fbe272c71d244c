// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "claims.h"
#include "detail.h"

enum kind {
	TEXT,
	TIME,
	VERSION,
	FLAG,
	AUDIENCE,
	SECTION, /* the "intended" object */
	FORBIDDEN,
};

struct member {
	const char *name;
	u8 len;
	u8 kind;
	bool required;
	u16 offset;
};

/* The members that we read from one JSON object. */
struct shape {
	const char *name;
	const struct member *members;
	u32 count;
};

#define REQUIRED true
#define OPTIONAL false
#define MEMBER(name, kind, need, offset)                   \
	{                                                  \
		name, sizeof(name) - 1, kind, need, offset \
	}
#define HEADER(name, kind, field) \
	MEMBER(name, kind, REQUIRED, offsetof(struct intended_header, field))
#define CLAIM(name, kind, need, field) \
	MEMBER(name, kind, need, offsetof(struct intended_claims, field))

static const struct member header_members[] = {
	HEADER("alg", TEXT, alg),
	HEADER("kid", TEXT, kid),
	MEMBER("crit", FORBIDDEN, OPTIONAL, 0),
};

static const struct member payload_members[] = {
	CLAIM("iss", TEXT, REQUIRED, iss),	CLAIM("aud", AUDIENCE, REQUIRED, aud),
	CLAIM("exp", TIME, REQUIRED, exp_secs), CLAIM("jti", TEXT, REQUIRED, jti),
	CLAIM("nbf", TIME, OPTIONAL, nbf_secs), MEMBER("intended", SECTION, REQUIRED, 0),
};

static const struct member section_members[] = {
	CLAIM("version", VERSION, REQUIRED, version),
	CLAIM("oilCode", TEXT, REQUIRED, oil_code),
	CLAIM("tenantId", TEXT, OPTIONAL, tenant),
	CLAIM("actorIdentity", TEXT, REQUIRED, actor),
	CLAIM("deadlineMs", TIME, REQUIRED, deadline_ms),
	CLAIM("issuedAtMs", TIME, REQUIRED, issued_at_ms),
	CLAIM("expiresAtMs", TIME, REQUIRED, expires_at_ms),
	CLAIM("safeDefault", TEXT, REQUIRED, safe_default),
	CLAIM("safetyBit", FLAG, REQUIRED, safety_bit),
	CLAIM("physicalStateRef", TEXT, OPTIONAL, state),
};

static const struct shape header = { "header", header_members, ARRAY_SIZE(header_members) };
static const struct shape payload = { "payload", payload_members, ARRAY_SIZE(payload_members) };
static const struct shape section = { "intended", section_members, ARRAY_SIZE(section_members) };

struct reader {
	const u8 *text;
	struct intended_detail *detail;
	void *out;
};

static bool wrong_type(const struct reader *r, const struct intended_json_item *value,
		       const char *name, const char *wanted)
{
	static const char *const kinds[] = {
		[INTENDED_JSON_STRING] = "a string",	[INTENDED_JSON_NUMBER] = "a number",
		[INTENDED_JSON_TRUE] = "true or false", [INTENDED_JSON_FALSE] = "true or false",
		[INTENDED_JSON_NULL] = "null",		[INTENDED_JSON_ARRAY] = "an array",
		[INTENDED_JSON_OBJECT] = "an object",
	};

	return intended_detail_text(r->detail, name, kinds[value->kind], wanted);
}

static inline bool is_short_string(const struct reader *r, const struct intended_json_item *value,
				   const char *name)
{
	if (value->kind != INTENDED_JSON_STRING)
		return wrong_type(r, value, name, "a string");
	return intended_json_len(value) <= INTENDED_MAX_STRING ||
	       intended_detail_text(r->detail, name, "a longer string", "at most 255 bytes");
}

/* Checks the items from @first up to @end, whose bytes lie side by side. */
static bool lack_nul(const struct reader *r, const struct intended_json_item *first,
		     const struct intended_json_item *end, const char *name)
{
	u32 at;

	for (at = first->at; at < end->at; at++) {
		if (!r->text[at])
			return intended_detail_text(r->detail, name, "a NUL character",
						    "text without NUL");
	}
	return true;
}

static bool read_text(const struct reader *r, const struct intended_json_item *value,
		      const char *name, char out[INTENDED_STRING_SIZE])
{
	u32 len = intended_json_len(value);

	if (!is_short_string(r, value, name) || !lack_nul(r, value, value + 1, name))
		return false;
	memcpy(out, r->text + value->at, len);
	out[len] = '\0';
	return true;
}

static bool read_number(const struct reader *r, const struct intended_json_item *value,
			const struct member *member, u64 *out)
{
	struct intended_json_number number;

	if (value->kind != INTENDED_JSON_NUMBER)
		return wrong_type(r, value, member->name, "a number");
	number = intended_json_number(r->text + value->at, intended_json_len(value));
	*out = number.floor;
	if (member->kind == VERSION && !number.whole)
		*out = ~0ULL;
	return member->kind == VERSION || number.floor <= INTENDED_JSON_MAX_NUMBER ||
	       intended_detail_text(r->detail, member->name, "a number out of range", "0 to 2^53");
}

static bool read_flag(const struct reader *r, const struct intended_json_item *value,
		      const char *name, bool *out)
{
	*out = value->kind == INTENDED_JSON_TRUE;
	return *out || value->kind == INTENDED_JSON_FALSE ||
	       wrong_type(r, value, name, "true or false");
}

static inline bool is_our_audience(const struct reader *r, const struct intended_json_item *value)
{
	return intended_json_len(value) == sizeof(INTENDED_AUDIENCE) - 1 &&
	       !memcmp(r->text + value->at, INTENDED_AUDIENCE, sizeof(INTENDED_AUDIENCE) - 1);
}

static bool read_audience(const struct reader *r, const struct intended_json_item *value,
			  const char *name, struct intended_audience *out)
{
	const struct intended_json_item *first = value + 1, *item;

	if (value->kind != INTENDED_JSON_ARRAY) {
		out->ours = is_our_audience(r, value);
		return read_text(r, value, name, out->last);
	}
	for (item = first; item->depth > value->depth; item++) {
		if (!is_short_string(r, item, name))
			return false;
		if (is_our_audience(r, item))
			out->ours = true;
	}
	return item == first ||
	       (lack_nul(r, first, item, name) && read_text(r, item - 1, name, out->last));
}

static bool read_member(const struct reader *r, const struct intended_json_item *value,
			const struct member *member)
{
	void *out = (char *)r->out + member->offset;

	if (member->kind == FORBIDDEN)
		return intended_detail_text(r->detail, member->name, "present", "absent");
	if (!member->required && value->kind == INTENDED_JSON_NULL)
		return true;
	if (member->kind == TEXT)
		return read_text(r, value, member->name, out);
	if (member->kind == FLAG)
		return read_flag(r, value, member->name, out);
	if (member->kind == AUDIENCE)
		return read_audience(r, value, member->name, out);
	return read_number(r, value, member, out);
}

/* An object that is being read. */
struct object {
	const struct shape *shape;
	u32 depth; /* of its members */
	u32 lengths; /* a bit for each length that a name in its shape has */
	u32 seen; /* a bit for each member of its shape */
};

static bool open_object(const struct reader *r, const struct intended_json_item *value,
			const struct shape *shape, struct object *object)
{
	u32 i;

	*object = (struct object){ .shape = shape, .depth = value->depth + 1U };
	for (i = 0; i < shape->count; i++)
		object->lengths |= 1U << shape->members[i].len;
	return value->kind == INTENDED_JSON_OBJECT ||
	       wrong_type(r, value, shape->name, "an object");
}

static bool close_object(const struct reader *r, const struct object *object)
{
	u32 i;

	for (i = 0; i < object->shape->count; i++) {
		const struct member *member = &object->shape->members[i];

		if (member->required && !(object->seen & 1U << i))
			return intended_detail_text(r->detail, member->name, "absent", "present");
	}
	return true;
}

/*
 * Here and in next_member(), tests are joined into one, since a sender could make each branch
 * unpredictable. Both rely on each name in a shape having 3 to 31 bytes.
 */
static inline const struct member *find_member(const struct shape *shape, const u8 *name, u32 len)
{
	const struct member *member;

	for (member = shape->members; member < shape->members + shape->count; member++) {
		const u8 *ours = (const u8 *)member->name;

		if (!((member->len ^ len) | (ours[0] ^ name[0]) | (ours[1] ^ name[1]) |
		      (ours[2] ^ name[2])) &&
		    !memcmp(ours, name, len))
			return member;
	}
	return NULL;
}

/* Moves *@cursor on to the value of a member that we read, or else to the end of the object. */
static const struct member *next_member(const struct reader *r, const struct object *object,
					const struct intended_json_item **cursor)
{
	const struct intended_json_item *item = *cursor;
	const struct member *member = NULL;

	for (; !member && item->depth >= object->depth; item++) {
		u32 len = intended_json_len(item);

		if (unlikely(!((item->kind ^ INTENDED_JSON_NAME) | (item->depth ^ object->depth) |
			       (~object->lengths >> len % 32 & 1))))
			member = find_member(object->shape, r->text + item->at, len);
	}
	*cursor = item;
	return member;
}

static bool read_document(const struct reader *r, const struct intended_json_item *item,
			  const struct shape *shape)
{
	struct object open[2], *object = open; /* a section holds no section */

	if (!open_object(r, item++, shape, object))
		return false;
	for (;;) {
		const struct member *member = next_member(r, object, &item);
		u32 bit;

		if (!member) {
			if (!close_object(r, object))
				return false;
			if (object == open)
				return true;
			object--;
			continue;
		}
		bit = 1U << (member - object->shape->members);
		if (object->seen & bit)
			return intended_detail_text(r->detail, member->name, "twice", "once");
		object->seen |= bit;
		if (member->kind == SECTION ? !open_object(r, item, &section, ++object) :
					      !read_member(r, item, member))
			return false;
		item++;
	}
}

static bool parse(u8 *text, u32 len, struct intended_json *json, const struct shape *shape,
		  void *out, struct intended_detail *detail)
{
	const struct reader r = { .text = text, .detail = detail, .out = out };
	const char *error = intended_json_read(json, text, len);

	if (error)
		return intended_detail_text(detail, shape->name, error, "valid JSON in UTF-8");
	return read_document(&r, json->items, shape);
}

bool intended_header_parse(u8 *text, u32 len, struct intended_json *json,
			   struct intended_header *out, struct intended_detail *detail)
{
	return parse(text, len, json, &header, out, detail);
}

bool intended_claims_parse(u8 *text, u32 len, struct intended_json *json,
			   struct intended_claims *claims, struct intended_detail *detail)
{
	/* Required claims are all written by a parse that succeeds. These may not be. */
	claims->nbf_secs = 0;
	claims->aud.ours = false;
	claims->aud.last[0] = '\0';
	claims->tenant[0] = '\0';
	claims->state[0] = '\0';
	return parse(text, len, json, &payload, claims, detail);
}
