//! Delivery of jobs to workers through PGMQ.
//!
//! A message's visibility timeout is the lease, and its read count is the attempt. Each write by a worker is one
//! statement, guarded by both message and attempt, so a frozen worker holds no lock and a woken one changes nothing.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sqlx::postgres::PgArguments;
use sqlx::query::Query;
use sqlx::types::Json;
use sqlx::{PgConnection, PgPool, Postgres};
use utoipa::ToSchema;
use uuid::Uuid;

use super::failure::{Cause, Failure};
use super::jobs::{Artifact, Status};
use super::store::{Key, job_prefix};

/// The NOTIFY channel that wakes idle workers.
pub(super) const CHANNEL: &str = "millrace_jobs";
const MAX_ATTEMPTS: i32 = 3;
const HELD: &str = "id = $1 AND message_id = $2 AND attempt = $3 AND status = 'running'";

/// Workers take every waiting job of a higher priority first.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub(crate) enum Priority {
    High,
    #[default]
    Normal,
    Low,
}

pub(super) fn name(priority: Priority, needs_gpu: bool) -> String {
    format!("jobs_{priority:?}_{}", if needs_gpu { "gpu" } else { "any" }).to_lowercase()
}

/// The queues that a worker reads, in order.
pub(super) fn names_for(has_gpu: bool) -> Vec<String> {
    let needs: &[bool] = if has_gpu { &[true, false] } else { &[false] };
    let priorities = [Priority::High, Priority::Normal, Priority::Low];
    priorities.into_iter().flat_map(|priority| needs.iter().map(move |&gpu| name(priority, gpu))).collect()
}

/// Sends a job's message, and returns its id. Workers wake when the transaction commits.
pub(super) async fn send(transaction: &mut PgConnection, queue: &str, job: Uuid) -> sqlx::Result<i64> {
    sqlx::query_scalar("SELECT id FROM pgmq.send($1, $2::jsonb) AS id, pg_notify($3, '')")
        .bind(queue)
        .bind(json!({ "job": job }))
        .bind(CHANNEL)
        .fetch_one(transaction)
        .await
}

/// One worker's hold on one attempt at a job. Each write returns whether the hold still stood.
pub(super) struct Lease {
    pub job: Uuid,
    pub attempt: i32,
    pub spec: Value,
    pub inputs: Vec<Uuid>,
    message_id: i64,
    seconds: i32,
    pool: PgPool,
}

/// What an attempt came to.
#[derive(Serialize, Deserialize)]
pub(super) struct Ending {
    pub failure: Option<Failure>,
    pub summary: Option<Value>,
    pub artifacts: Vec<Artifact>,
}

impl From<Failure> for Ending {
    fn from(failure: Failure) -> Self {
        Self { failure: Some(failure), summary: None, artifacts: Vec::new() }
    }
}

impl Lease {
    /// Takes the next job from the first of `queues` that has one.
    pub async fn take(pool: &PgPool, queues: &[String], worker: &str, term: Duration) -> sqlx::Result<Option<Self>> {
        let seconds = i32::try_from(term.as_secs()).unwrap_or(i32::MAX);
        for queue in queues {
            // Reading and claiming commit apart. Every other writer locks the job and then its message, and holding
            // the two in the opposite order here would deadlock.
            while let Some((message_id, attempt, job)) = read(pool, queue, seconds).await? {
                if attempt > MAX_ATTEMPTS {
                    give_up(pool, queue, message_id, job).await?;
                    continue;
                }
                let claimed: Option<(Json<Value>, Vec<Uuid>)> = sqlx::query_as(
                    "UPDATE jobs SET status = 'running', attempt = $3, worker = $4, stage = 'starting', fraction = 0,
                         started_at = now()
                     WHERE id = $1 AND message_id = $2 AND attempt < $3 AND finished_at IS NULL
                     RETURNING spec, inputs",
                )
                .bind(job)
                .bind(message_id)
                .bind(attempt)
                .bind(worker)
                .fetch_optional(pool)
                .await?;
                if let Some((Json(spec), inputs)) = claimed {
                    return Ok(Some(Self { job, attempt, spec, inputs, message_id, seconds, pool: pool.clone() }));
                }
            }
        }
        Ok(None)
    }

    /// Where this attempt, and no other, stores artifacts.
    pub fn prefix(&self) -> Key {
        job_prefix(self.job).child(format!("{}-{}", self.message_id, self.attempt))
    }

    /// Extends the lease, and records progress.
    pub async fn renew(&self, stage: &str, fraction: f64) -> sqlx::Result<bool> {
        let sql = format!(
            "WITH held AS (UPDATE jobs SET stage = $4, fraction = $5 WHERE {HELD} RETURNING queue)
             SELECT FROM held, pgmq.set_vt(held.queue, $2, $6::integer)"
        );
        self.write(self.guarded(&sql).bind(stage).bind(fraction).bind(self.seconds)).await
    }

    /// Ends the job or, after an internal failure with attempts to spare, queues it again.
    pub async fn end(&self, ending: &Ending) -> sqlx::Result<bool> {
        match &ending.failure {
            Some(failure) if failure.code == Cause::Internal && self.attempt < MAX_ATTEMPTS => {
                self.back_off(failure).await
            }
            Some(_) => self.finish(Status::Failed, ending).await,
            None => self.finish(Status::Succeeded, ending).await,
        }
    }

    async fn finish(&self, status: Status, ending: &Ending) -> sqlx::Result<bool> {
        let sql = format!(
            "WITH held AS (
                 UPDATE jobs SET status = $4, stage = $4, error = $5::json, summary = $6::json, artifacts = $7::json,
                     artifact_prefix = $8, fraction = CASE WHEN $6 IS NULL THEN fraction ELSE 1 END, finished_at = now()
                 WHERE {HELD} RETURNING queue)
             SELECT pgmq.delete(queue, $2) FROM held"
        );
        let query = self
            .guarded(&sql)
            .bind(status)
            .bind(ending.failure.as_ref().map(|failure| json!(failure).to_string()))
            .bind(ending.summary.as_ref().map(Value::to_string))
            .bind(json!(ending.artifacts).to_string())
            .bind((!ending.artifacts.is_empty()).then(|| self.prefix().to_string()));
        self.write(query).await
    }

    async fn back_off(&self, failure: &Failure) -> sqlx::Result<bool> {
        let sql = format!(
            "WITH held AS (
                 UPDATE jobs SET status = 'queued', stage = 'queued', fraction = 0, error = $4::json
                 WHERE {HELD} RETURNING queue)
             SELECT FROM held, pgmq.set_vt(held.queue, $2, $5::integer)"
        );
        let seconds = self.attempt * self.attempt;
        self.write(self.guarded(&sql).bind(json!(failure).to_string()).bind(seconds)).await
    }

    /// Gives the job back under a new message, so that stopping a worker costs it no attempt.
    pub async fn hand_back(&self) -> sqlx::Result<bool> {
        let sql = format!(
            "WITH held AS (
                 UPDATE jobs SET status = 'queued', stage = 'queued', fraction = 0, attempt = 0, started_at = NULL,
                     message_id = (SELECT pgmq.send(queue, jsonb_build_object('job', id)))
                 WHERE {HELD} RETURNING queue)
             SELECT pgmq.delete(queue, $2), pg_notify($4, '') FROM held"
        );
        self.write(self.guarded(&sql).bind(CHANNEL)).await
    }

    /// Whether the job points at this attempt's artifacts. A write can commit although its reply is lost.
    pub async fn is_published(&self) -> sqlx::Result<bool> {
        sqlx::query_scalar("SELECT EXISTS (SELECT FROM jobs WHERE id = $1 AND artifact_prefix = $2)")
            .bind(self.job)
            .bind(self.prefix().to_string())
            .fetch_one(&self.pool)
            .await
    }

    fn guarded<'q>(&self, sql: &'q str) -> Query<'q, Postgres, PgArguments> {
        sqlx::query(sql).bind(self.job).bind(self.message_id).bind(self.attempt)
    }

    async fn write(&self, query: Query<'_, Postgres, PgArguments>) -> sqlx::Result<bool> {
        Ok(query.execute(&self.pool).await?.rows_affected() > 0)
    }
}

/// The next message's id, read count and job.
async fn read(pool: &PgPool, queue: &str, seconds: i32) -> sqlx::Result<Option<(i64, i32, Uuid)>> {
    let sql = "SELECT msg_id, read_ct, (message->>'job')::uuid FROM pgmq.read($1, $2, 1)";
    Ok(sqlx::query_as(sql).bind(queue).bind(seconds).fetch_all(pool).await?.pop())
}

/// Fails a job whose last attempt's lease ran out, and drops its message.
async fn give_up(pool: &PgPool, queue: &str, message_id: i64, job: Uuid) -> sqlx::Result<()> {
    let detail = format!("the worker was lost during the last of {MAX_ATTEMPTS} attempts; see the workers' logs");
    sqlx::query(
        "UPDATE jobs SET status = 'failed', stage = 'failed', error = $3::json, finished_at = now()
         WHERE id = $1 AND message_id = $2 AND finished_at IS NULL",
    )
    .bind(job)
    .bind(message_id)
    .bind(json!(Failure::new(Cause::Internal, detail)).to_string())
    .execute(pool)
    .await?;
    sqlx::query("SELECT pgmq.delete($1, $2)").bind(queue).bind(message_id).execute(pool).await?;
    Ok(())
}
