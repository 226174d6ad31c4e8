//! Runs the API, its local workers and, if need be, its Postgres.

use std::io::Write;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use futures_util::future::join_all;
use tokio::net::TcpListener;
use tokio::process::Command;
use tokio_util::sync::CancellationToken;

use super::api::{self, Api};
use super::child::{Supervised, on_stop_signal, this_program, tie};
use super::context::Context;
use super::postgres::{LocalPostgres, Source};
use super::scratch::prepare_data_dir;
use super::{database, demo};
use crate::error::{Error, Result};
use crate::limits::Limits;

/// How long requests in flight may take to finish once the server is stopping.
const GRACE: Duration = Duration::from_secs(5);

pub(crate) struct ServeOptions {
    pub listen: SocketAddr,
    pub data_dir: PathBuf,
    pub database_url: Option<String>,
    pub postgres: Source,
    /// The arguments of each local worker, but for its database and data directory.
    pub workers: Vec<Vec<String>>,
    pub demo: bool,
    pub limits: Limits,
    pub max_queued: u32,
}

/// Serves until SIGINT or SIGTERM.
pub(crate) async fn serve(options: ServeOptions) -> Result<()> {
    let address = options.listen;
    if !address.ip().is_loopback() {
        return Err(Error::input(format!(
            "--listen {address} is not a loopback address, and the API has no keys to guard it; \
             use 127.0.0.1:{}, and reach it from elsewhere through an SSH tunnel",
            address.port()
        )));
    }
    let stop = on_stop_signal()?;
    let listener = TcpListener::bind(address)
        .await
        .map_err(|cause| Error::input(format!("cannot listen on {address}: {cause}; choose another with --listen")))?;
    let data_dir = prepare_data_dir(&options.data_dir)?;

    if let Some(url) = &options.database_url {
        return serve_from(url, listener, &data_dir, &options, stop).await;
    }
    let Some(postgres) = stop.run_until_cancelled(LocalPostgres::start(&data_dir, &options.postgres)).await else {
        return Ok(());
    };
    let postgres = postgres?;
    let served = serve_from(&postgres.url, listener, &data_dir, &options, stop).await;
    postgres.stop().await;
    served
}

async fn serve_from(
    url: &str,
    listener: TcpListener,
    data_dir: &Path,
    options: &ServeOptions,
    stop: CancellationToken,
) -> Result<()> {
    let pool = database::open(url, 16).await?;
    let api = Arc::new(Api::new(pool, data_dir, options.limits.clone(), options.max_queued)?);
    if options.demo {
        demo::queue(&api).await?;
    }
    let workers = options.workers.iter().map(|arguments| start_worker(arguments, url, data_dir));
    let workers = workers.collect::<Result<Vec<_>>>()?;

    let address = listener.local_addr().cannot("read the listening address")?;
    tracing::info!("data is in {}", data_dir.display());
    writeln!(std::io::stdout(), "Millrace is listening on http://{address}").ok();
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    let server = axum::serve(listener, api::router(api)).with_graceful_shutdown(stop.clone().cancelled_owned());
    let server = tokio::spawn(server.into_future());

    stop.cancelled().await;
    tracing::info!("stopping");
    let (_, _) = tokio::join!(tokio::time::timeout(GRACE, server), join_all(workers.into_iter().map(Supervised::stop)));
    Ok(())
}

fn start_worker(arguments: &[String], url: &str, data_dir: &Path) -> Result<Supervised> {
    let mut command = Command::new(this_program()?);
    // Not an argument, which any user could read: the URL may hold a password.
    command.args(arguments).arg("--data-dir").arg(data_dir).env("MILLRACE_DATABASE_URL", url);
    let child = tie(&mut command, libc::SIGTERM).spawn().cannot("start a worker")?;
    Ok(Supervised::new("a worker", command, child, libc::SIGTERM))
}
