// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "claims.h"
#include "detail.h"
#include "json.h"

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
	struct intended_json json;
	struct intended_detail *detail;
	void *out;
};

/* An object that is being read. */
struct object {
	const struct shape *shape;
	u32 seen; /* a bit for each of its members */
};

static bool wrong_type(struct reader *r, const char *name, const char *wanted)
{
	u8 first = intended_json_peek(&r->json);
	const char *found = "a number";

	if (first == '"')
		found = "a string";
	else if (first == '{')
		found = "an object";
	else if (first == '[')
		found = "an array";
	else if (first == 't' || first == 'f')
		found = "true or false";
	else if (first == 'n')
		found = "null";
	return intended_json_skip(&r->json) && intended_detail_text(r->detail, name, found, wanted);
}

static bool read_text(struct reader *r, const char *name, char out[INTENDED_STRING_SIZE])
{
	struct intended_json_string string;

	if (intended_json_peek(&r->json) != '"')
		return wrong_type(r, name, "a string");
	if (!intended_json_string(&r->json, &string))
		return false;
	if (string.len > INTENDED_MAX_STRING)
		return intended_detail_text(r->detail, name, "a longer string",
					    "at most 255 bytes");
	memcpy(out, string.bytes, string.len);
	out[string.len] = '\0';
	return strlen(out) == string.len ||
	       intended_detail_text(r->detail, name, "a NUL character", "text without NUL");
}

static bool read_number(struct reader *r, const struct member *member, u64 *out)
{
	u8 first = intended_json_peek(&r->json);
	struct intended_json_number number;

	if (first != '-' && (first < '0' || first > '9'))
		return wrong_type(r, member->name, "a number");
	if (!intended_json_number(&r->json, &number))
		return false;
	*out = number.floor;
	if (member->kind == VERSION && !number.whole)
		*out = ~0ULL;
	return member->kind == VERSION || number.floor <= INTENDED_JSON_MAX_NUMBER ||
	       intended_detail_text(r->detail, member->name, "a number out of range", "0 to 2^53");
}

static bool read_flag(struct reader *r, const char *name, bool *out)
{
	u8 first = intended_json_peek(&r->json);

	if (first != 't' && first != 'f')
		return wrong_type(r, name, "true or false");
	*out = first == 't';
	return intended_json_skip(&r->json);
}

static bool read_one_audience(struct reader *r, const char *name, struct intended_audience *out)
{
	if (!read_text(r, name, out->last))
		return false;
	out->ours |= !strcmp(out->last, INTENDED_AUDIENCE);
	return true;
}

static bool read_audience(struct reader *r, const char *name, struct intended_audience *out)
{
	struct intended_json_string unused;

	if (intended_json_peek(&r->json) != '[')
		return read_one_audience(r, name, out);
	if (!intended_json_enter(&r->json))
		return false;
	while (intended_json_next(&r->json, &unused)) {
		if (!read_one_audience(r, name, out))
			return false;
	}
	return !r->json.error;
}

static bool read_member(struct reader *r, const struct member *member)
{
	void *out = (char *)r->out + member->offset;

	if (member->kind == FORBIDDEN)
		return intended_detail_text(r->detail, member->name, "present", "absent");
	if (!member->required && intended_json_peek(&r->json) == 'n')
		return intended_json_skip(&r->json);
	if (member->kind == TEXT)
		return read_text(r, member->name, out);
	if (member->kind == FLAG)
		return read_flag(r, member->name, out);
	if (member->kind == AUDIENCE)
		return read_audience(r, member->name, out);
	return read_number(r, member, out);
}

/* Returns the member's position, or shape->count if we do not read it. */
static u32 find_member(const struct shape *shape, const struct intended_json_string *name)
{
	u32 i;

	for (i = 0; i < shape->count; i++) {
		const struct member *member = &shape->members[i];

		if (member->len == name->len && (u8)member->name[0] == name->bytes[0] &&
		    !memcmp(member->name, name->bytes, name->len))
			break;
	}
	return i;
}

static bool open_object(struct reader *r, struct object *object, const struct shape *shape)
{
	*object = (struct object){ .shape = shape };
	if (intended_json_peek(&r->json) != '{')
		return wrong_type(r, shape->name, "an object");
	return intended_json_enter(&r->json);
}

static bool close_object(struct reader *r, const struct object *object)
{
	u32 i;

	if (r->json.error)
		return false;
	for (i = 0; i < object->shape->count; i++) {
		const struct member *member = &object->shape->members[i];

		if (member->required && !(object->seen & 1U << i))
			return intended_detail_text(r->detail, member->name, "absent", "present");
	}
	return true;
}

/* Reads the value of the member @name. A section is opened as *@object + 1, which becomes current. */
static bool read_value(struct reader *r, struct object **object,
		       const struct intended_json_string *name)
{
	const struct shape *shape = (*object)->shape;
	u32 i = find_member(shape, name);

	if (i == shape->count)
		return intended_json_skip(&r->json);
	if ((*object)->seen & 1U << i)
		return intended_detail_text(r->detail, shape->members[i].name, "twice", "once");
	(*object)->seen |= 1U << i;
	if (shape->members[i].kind == SECTION)
		return open_object(r, ++*object, &section);
	return read_member(r, &shape->members[i]);
}

static bool read_document(struct reader *r, const struct shape *shape)
{
	struct object open[2], *object = open; /* a section holds no section */
	struct intended_json_string name;

	if (!open_object(r, object, shape))
		return false;
	for (;;) {
		if (intended_json_next(&r->json, &name)) {
			if (!read_value(r, &object, &name))
				return false;
		} else if (!close_object(r, object)) {
			return false;
		} else if (object == open) {
			return intended_json_finish(&r->json);
		} else {
			object--;
		}
	}
}

static bool parse(u8 *text, u32 len, const struct shape *shape, void *out,
		  struct intended_detail *detail)
{
	struct reader r = { .detail = detail, .out = out };

	intended_json_init(&r.json, text, len);
	if (read_document(&r, shape))
		return true;
	if (r.json.error)
		intended_detail_text(detail, shape->name, r.json.error, "valid JSON in UTF-8");
	return false;
}

bool intended_header_parse(u8 *text, u32 len, struct intended_header *out,
			   struct intended_detail *detail)
{
	return parse(text, len, &header, out, detail);
}

bool intended_claims_parse(u8 *text, u32 len, struct intended_claims *claims,
			   struct intended_detail *detail)
{
	/* Required claims are all written by a parse that succeeds. These may not be. */
	claims->nbf_secs = 0;
	claims->aud.ours = false;
	claims->aud.last[0] = '\0';
	claims->tenant[0] = '\0';
	claims->state[0] = '\0';
	return parse(text, len, &payload, claims, detail);
}
