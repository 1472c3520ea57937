//! Keeps out the machine's other users, and the other sites in the user's browser.

use crate::error::{ApiError, Code};
use crate::{sealed, secret::Secret};
use axum::extract::{Request, State};
use axum::http::header::{AUTHORIZATION, HOST, ORIGIN, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, uri::Authority};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

/// With no trusted types allowed, no string can become markup or script, even by a bug of ours.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    media-src 'self'; connect-src 'self'; base-uri 'none'; form-action 'none'; \
    frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

const HEADERS: [(&str, &str); 6] = [
    ("cache-control", "no-store"),
    ("content-security-policy", POLICY),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("x-content-type-options", "nosniff"),
];

/// Refuses other hosts and origins, and gives a response those of [`HEADERS`] that it lacks.
pub async fn every_request(request: Request, next: Next) -> Response {
    let mut response = match check_origin(request.uri().path(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

fn check_origin(path: &str, headers: &HeaderMap) -> Result<(), ApiError> {
    // A site whose name has been rebound to 127.0.0.1 is its own origin, but sends that name.
    let host = headers.get(HOST).and_then(|host| Authority::try_from(host.as_bytes()).ok());
    let host = host.filter(|host| matches!(host.host(), "127.0.0.1" | "localhost"));
    let host = host.ok_or_else(|| Code::BadHost.with("the host must be 127.0.0.1 or localhost"))?;

    let other_origin = headers.get(ORIGIN).is_some_and(|from| *from != format!("http://{host}"));
    // A browser names no origin when it follows a link or loads an image.
    let other_site =
        headers.get("sec-fetch-site").is_some_and(|site| site != "same-origin" && site != "none");
    if other_origin || (other_site && path != "/") {
        return Err(Code::BadOrigin.with("requests from other sites are refused"));
    }
    Ok(())
}

/// Refuses a request that neither has the token nor is sealed with it. The token is never a cookie,
/// which all ports would share.
pub async fn token(State(token): State<Secret>, request: Request, next: Next) -> Response {
    let given = request.headers().get(AUTHORIZATION).and_then(|value| value.to_str().ok());
    let given: String = given.unwrap_or_default().into();
    match given.split_once(' ') {
        Some((scheme, guess)) if scheme.eq_ignore_ascii_case("bearer") && token.matches(guess) => {
            next.run(request).await
        }
        Some(("Sealed", credentials)) => match sealed::open(&token, credentials, request) {
            Some((request, proof)) => {
                ([(sealed::PROOF_HEADER, proof)], next.run(request).await).into_response()
            }
            None => bad_token(),
        },
        _ => bad_token(),
    }
}

fn bad_token() -> Response {
    let advice = "send the token of this run of `pir-dsn ui` as `Authorization: Bearer …`";
    ([(WWW_AUTHENTICATE, "Bearer")], Code::BadToken.with(advice)).into_response()
}
