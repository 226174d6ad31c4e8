//! Probes for a supervisor.

use std::time::Duration;

use axum::extract::State;

use super::{Code, Problem, Shared};

/// Check that the server runs
#[utoipa::path(get, path = "/healthz", tag = "health", responses((status = 200, description = "It does", body = str)))]
pub(super) async fn check_health() -> &'static str {
    "ok\n"
}

/// Check that the server can take work
#[utoipa::path(
    get, path = "/readyz", tag = "health",
    responses(
        (status = 200, description = "The database and storage both answer", body = str),
        (status = 503, description = "One of them does not"),
    )
)]
pub(super) async fn check_readiness(State(api): Shared) -> Result<&'static str, Problem> {
    let ping = tokio::time::timeout(Duration::from_secs(2), sqlx::query("SELECT 1").execute(&api.pool));
    if !matches!(ping.await, Ok(Ok(_))) {
        return Err(Problem::new(Code::Unavailable, "the database does not answer"));
    }
    if !api.store.is_reachable().await {
        return Err(Problem::new(Code::Unavailable, "storage does not answer"));
    }
    Ok("ready\n")
}
