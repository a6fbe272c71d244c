// SPDX-License-Identifier: GPL-2.0-only OR MIT
//! The jsonwebtoken crate behind a C interface, with its key and its rules prepared once.

use jsonwebtoken::{decode, Algorithm, DecodingKey, Validation};
use serde::Deserialize;
use std::{ffi::CStr, os::raw::c_char, slice, str};

#[derive(Deserialize)]
struct Claims {
    intended: Section,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Section {
    version: u32,
    expires_at_ms: u64,
}

pub struct Verifier {
    key: DecodingKey,
    rules: Validation,
}

/// # Safety
/// `modulus` points to `len` bytes, and `issuer` to a C string.
#[no_mangle]
pub unsafe extern "C" fn rust_peer_create(
    modulus: *const u8,
    len: usize,
    issuer: *const c_char,
) -> Box<Verifier> {
    let key = DecodingKey::from_rsa_raw_components(slice::from_raw_parts(modulus, len), &[1, 0, 1]);
    let mut rules = Validation::new(Algorithm::RS256);
    rules.set_audience(&["intended-edge-verifier"]);
    rules.set_issuer(&[CStr::from_ptr(issuer).to_string_lossy()]);
    // The benchmark has its own time.
    rules.validate_exp = false;
    Box::new(Verifier { key, rules })
}

/// # Safety
/// `token` points to `len` bytes of ASCII.
#[no_mangle]
pub unsafe extern "C" fn rust_peer_verify(
    verifier: &Verifier,
    token: *const u8,
    len: usize,
    now_ms: u64,
) -> bool {
    let text = str::from_utf8_unchecked(slice::from_raw_parts(token, len));
    decode::<Claims>(text, &verifier.key, &verifier.rules).map_or(false, |token| {
        token.claims.intended.version == 2 && now_ms <= token.claims.intended.expires_at_ms
    })
}
