/* SPDX-License-Identifier: GPL-2.0-only OR MIT */
/* scripts/prove starts the analysis at each of these. */
#ifndef EVA_READERS_H
#define EVA_READERS_H

void check_base64url(void);
void check_json(void);
void check_json_number(void);

#endif
