//! `serve` with no database URL.

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::commands::fails;
use crate::harness::{Process, Server, children_of, eventually, is_alive, millrace, send};

#[test]
fn the_private_database_survives_kills_and_restarts_in_an_awkward_directory() {
    // Closed to other users, as root's home is, and too deep for a socket.
    let home = tempfile::tempdir().unwrap();
    std::fs::set_permissions(home.path(), std::fs::Permissions::from_mode(0o700)).unwrap();
    let data_dir = home.path().join("Fräse 100%, 'quoted' & spaced".repeat(5));
    let mut first = Server::start_in(&data_dir, &["--workers=0", "--demo"]);
    let examples = first.job("/v1/jobs")["jobs"].as_array().unwrap().clone();
    assert!(!examples.is_empty());
    for example in &examples {
        first.call("POST", &format!("/v1/jobs/{}/cancel", example["id"].as_str().unwrap())).json(200);
    }
    let file = first.upload();
    fails(
        millrace("serve").arg("--listen=127.0.0.1:0").arg("--data-dir").arg(&data_dir),
        2,
        "another `millrace serve`",
    );

    let [postgres] = children_of(first.process.pid)[..] else { panic!("Postgres should be the only child") };
    first.process.end(libc::SIGKILL);
    let mut second = Server::start_in(&data_dir, &["--workers=0", "--demo"]);
    assert!(!is_alive(postgres));
    assert_eq!(second.job("/v1/jobs")["jobs"].as_array().unwrap().len(), examples.len());

    // A worker needs only the directory, and it and the API both outlast a restart of Postgres.
    let mut command = millrace("worker");
    command.arg("--data-dir").arg(&data_dir);
    let worker = Process::start(command);
    worker.await_output("is ready");
    send(children_of(second.process.pid)[0], libc::SIGQUIT);
    second.process.await_output("Postgres ended");
    eventually("readiness", || (second.call("GET", "/readyz").status == 200).then_some(()));
    second.await_end(&second.submit(&file, json!({})), "succeeded");

    drop(worker);
    let postgres = children_of(second.process.pid)[0];
    assert!(second.process.end(libc::SIGINT).success());
    assert!(!is_alive(postgres));
}

#[test]
fn a_local_worker_is_replaced_when_it_dies_and_dies_with_its_server() {
    let mut server = Server::start(&[]);
    let first = children_of(server.process.pid)[0];
    send(first, libc::SIGKILL);
    let second = eventually("a new worker", || children_of(server.process.pid).pop().filter(|&pid| pid != first));
    server.process.end(libc::SIGKILL);
    eventually("the worker to end", || (!is_alive(second)).then_some(()));
}

#[test]
fn with_no_postgres_to_be_had_the_error_names_the_install_command() {
    let data_dir = tempfile::tempdir().unwrap();
    std::fs::create_dir_all(data_dir.path().join("postgres/data")).unwrap();
    std::fs::write(data_dir.path().join("postgres/data/PG_VERSION"), "99\n").unwrap();
    let mut serve = millrace("serve");
    serve.args(["--listen=127.0.0.1:0", "--postgres=auto", "--data-dir"]).arg(data_dir.path());
    fails(&mut serve, 1, "apt-get install postgresql-99");
}
