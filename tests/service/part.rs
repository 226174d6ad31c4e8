//! A job small enough to plan in a moment: a 10 × 8 × 4 mm block, in stock that is 1 mm taller.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

pub const BLOCK: &[u8] = b"\
v 0 0 0\nv 10 0 0\nv 10 8 0\nv 0 8 0\nv 0 0 4\nv 10 0 4\nv 10 8 4\nv 0 8 4\n\
f 1 4 3 2\nf 5 6 7 8\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n";

pub fn job(file: &str) -> Value {
    json!({
        "kind": "mill3",
        "part": { "file": file },
        "stock": { "min": [0, 0, 0], "max": [10, 8, 5] },
        "tolerance": 0.2,
        "tools": [{
            "number": 1, "shape": "flat", "diameter": 6, "flute_length": 15,
            "feed": 1200, "plunge_feed": 400, "spindle_speed": 10000, "depth_of_cut": 3
        }]
    })
}

/// `base` with the fields of `changes` added or replaced.
pub fn with(mut base: Value, changes: Value) -> Value {
    base.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    base
}

/// Writes the block and its job into `directory`, and returns the job's path.
pub fn write_job(directory: &Path, changes: Value) -> PathBuf {
    std::fs::write(directory.join("block.obj"), BLOCK).unwrap();
    std::fs::write(directory.join("job.json"), with(job("block.obj"), changes).to_string()).unwrap();
    directory.join("job.json")
}

/// A binary STL whose header promises 100 triangles, and which ends within the second.
pub fn truncated_stl() -> Vec<u8> {
    [&[0; 80][..], &100u32.to_le_bytes(), &[0; 70]].concat()
}
