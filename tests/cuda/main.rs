//! The command line on the stand-in driver. The kernels' own tests, with the race check, are unit tests.

use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use serde_json::{Value, json};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// `millrace` with two emulated devices.
fn millrace() -> Command {
    let mut command = Command::new(Path::new(ROOT).join("tests/cuda/with-driver"));
    command.arg(env!("CARGO_BIN_EXE_millrace")).env("STAND_IN_DEVICES", "2");
    command
}

fn printed(output: &Output) -> String {
    format!("{}{}", String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr))
}

#[test]
fn selftest_passes_on_a_gpu_and_refuses_a_missing_one() {
    let output = millrace().args(["selftest", "--device", "cuda:0"]).output().unwrap();
    assert!(output.status.success() && printed(&output).contains("cuda:0 (stand-in"), "{}", printed(&output));

    let output = millrace().args(["selftest", "--device", "cuda:2"]).output().unwrap();
    assert!(!output.status.success() && printed(&output).contains("cuda:2 is not available"), "{}", printed(&output));
}

#[test]
fn coarse_job_gives_the_same_bytes_on_a_gpu_as_on_the_cpu() {
    let (directory, examples) = (tempfile::tempdir().unwrap(), Path::new(ROOT).join("examples"));
    for mesh in ["mould.stl", "clamps.stl"] {
        fs::copy(examples.join(mesh), directory.path().join(mesh)).unwrap();
    }
    let mut job: Value = serde_json::from_slice(&fs::read(examples.join("mould.json")).unwrap()).unwrap();
    job["tolerance"] = json!(0.5);
    job["resolution"] = json!(0.8);
    fs::write(directory.path().join("job.json"), job.to_string()).unwrap();

    let program = |device: &str, reported: &str| {
        let out = directory.path().join(device.replace(':', "-"));
        let mut command = millrace();
        command.arg("run").arg(directory.path().join("job.json")).arg("--out").arg(&out).args(["--device", device]);
        let output = command.output().unwrap();
        assert!(output.status.success(), "{}", printed(&output));
        let report: Value = serde_json::from_slice(&fs::read(out.join("report.json")).unwrap()).unwrap();
        assert!(report["device"].as_str().unwrap().starts_with(reported), "{}", report["device"]);
        fs::read_to_string(out.join("program.nc")).unwrap()
    };
    let on_cpu = program("cpu", "CPU");
    assert!(on_cpu.lines().count() > 500);
    assert!(program("cuda:0", "cuda:0") == on_cpu, "the programs differ");
}
