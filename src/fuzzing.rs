//! An entry for each parser. A seeded test here and libFuzzer, through `tests/fuzz/run`, both feed them.

mod programs;

use std::sync::LazyLock;

use crate::archive::{self, packing};
use crate::error::{Error, Result};
use crate::job::JobSpec;
use crate::limits::Limits;
use crate::part::{MeshFile, testing};
use crate::program;
use crate::service::options::quantity;
use crate::shop::{Library, LibraryRef, Purpose, library_samples as tools};

/// A parser, and sound files to start from.
pub struct Target {
    pub name: &'static str,
    /// Panics if the parser does, or if what it returns is unsound. Returns whether the input was accepted.
    pub run: fn(&[u8]) -> bool,
    pub seeds: fn() -> Vec<Vec<u8>>,
}

pub const TARGETS: &[Target] = &[
    Target { name: "stl", run: mesh, seeds: stl_seeds },
    Target { name: "obj", run: mesh, seeds: || texts(&[OBJ]) },
    Target { name: "ply", run: mesh, seeds: ply_seeds },
    Target { name: "3mf", run: mesh, seeds: three_mf_seeds },
    Target { name: "3mf-model", run: three_mf_model, seeds: || vec![three_mf_root().into()] },
    Target { name: "gzip", run: gzip, seeds: || vec![packing::gzip(OBJ.as_bytes()), packing::gzip(b"#\n").repeat(2)] },
    Target { name: "job", run: job, seeds: || texts(JOBS) },
    Target { name: "siemens", run: programs::siemens, seeds: || texts(programs::SIEMENS) },
    Target { name: "heidenhain", run: programs::heidenhain, seeds: || texts(programs::HEIDENHAIN) },
    Target { name: "cl", run: apt_cl, seeds: || texts(CL) },
    Target { name: "tools-fusion", run: tool_library, seeds: || texts(&[tools::FUSION]) },
    Target { name: "tools-freecad", run: tool_library, seeds: || texts(&[tools::BIT]) },
    Target { name: "tools-csv", run: tool_library, seeds: csv_seeds },
    Target { name: "tools-hsm", run: tool_library, seeds: || texts(&[tools::HSM]) },
    Target { name: "tools-linuxcnc", run: tool_library, seeds: || texts(&[tools::TOOL_TABLE]) },
    Target { name: "tools-json", run: tool_library, seeds: || texts(&[tools::LIST]) },
    Target { name: "tools-zip", run: tool_library, seeds: || vec![tools::zipped_bits(), tools::zipped_fusion()] },
    Target { name: "g-code", run: programs::g_code, seeds: || texts(programs::G_CODE) },
    Target { name: "macros", run: programs::macros, seeds: || texts(programs::MACROS) },
    Target { name: "quantity", run: quantity, seeds: || texts(&["1.5 GiB", "500kb", "90s", "2h"]) },
];

/// Small enough that an input which is within them is also quick, so that a slow or large run is a fault.
fn limits() -> Limits {
    Limits { upload_bytes: 1 << 20, triangles: 20_000, job_bytes: 1 << 16, tools: 50, memory_bytes: 16 << 20 }
}

/// A parser may refuse its input, in words, but may not fail in any other way.
fn accepted<T>(result: Result<T>) -> Option<T> {
    match result {
        Ok(value) => Some(value),
        Err(Error::Input { message, .. } | Error::Limit { message, .. } | Error::OverBudget { message, .. })
            if !message.is_empty() =>
        {
            None
        }
        Err(other) => panic!("bad input gave {other:?}"),
    }
}

fn texts(seeds: &[&str]) -> Vec<Vec<u8>> {
    seeds.iter().map(|seed| seed.as_bytes().to_vec()).collect()
}

fn mesh(bytes: &[u8]) -> bool {
    let Some(MeshFile { part, triangles, .. }) = accepted(MeshFile::parse(bytes, &limits())) else { return false };
    assert!((1..=triangles).contains(&part.triangles.len()) && triangles <= limits().triangles);
    assert!(part.vertices.iter().all(|vertex| vertex.coords.norm().is_finite()));
    assert!(part.triangles.iter().flatten().all(|&corner| (corner as usize) < part.vertices.len()));
    assert!(part.faces.iter().all(|face| part.triangles.get(face.triangles.clone()).is_some()));
    true
}

fn stl_seeds() -> Vec<Vec<u8>> {
    let block = testing::block([1.5, 2.0, 3.25]);
    let text = testing::text_stl(&block[..2]);
    vec![testing::binary_stl(&block), text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into()]
}

const OBJ: &str = "o plate\nv 0 0 0\nv 4 0 0\nv 4 4 0\nv 0 4 0\nv 1 1 0\nv 1 3 0\nv 3 3 0\nv 3 1 0\nv 2 0 0\n\
    vn 0 0 1\ng ring\nf 1 9 2 3 4 1 5 6 \\\n7 8 5\nv 2,5 2 1e0\ng cap # top\nf -1/1/1 5//1 6\n";

fn ply_seeds() -> Vec<Vec<u8>> {
    let header = |format: &str| {
        format!(
            "ply\nformat {format} 1.0\nelement vertex 4\nproperty float x\nproperty short y\nproperty uchar z\n\
             element face 1\nproperty list uchar uchar vertex_indices\nelement tristrips 1\n\
             property list uchar char vertex_indices\nend_header\n"
        )
    };
    let vertices = [[0, 0, 0, 0, 0, 0, 0], [64, 0, 0, 0, 0, 0, 0], [64, 0, 0, 0, 0, 2, 0], [0, 0, 0, 0, 0, 2, 1]];
    let faces = [4, 0, 1, 2, 3, 5, 3, 2, 1, 0, 255];
    vec![
        (header("ascii") + "0 0 0\n2 0 0\n2 2 0\n0 2 1\n4 0 1 2 3\n5 3 2 1 0 -1\n").into(),
        [header("binary_big_endian").as_bytes(), vertices.as_flattened(), &faces].concat(),
    ]
}

fn three_mf_root() -> String {
    let objects = "<object id='1' name='a&amp;b' type='model'><mesh><vertices><vertex x='0' y='0' z='0'/>\
        <vertex x='1' y='0' z='0'/><vertex x='0' y='1.5' z='2'/></vertices><triangles><triangle v1='0' v2='1' v3='2'/>\
        </triangles></mesh></object>\n<object id='2'><components><component objectid='1'/>\
        <component objectid='1' p:path='/b.model' transform='-1 0 0 0 1 0 0 0 1 5 0 0'/></components></object>";
    testing::model_3mf("unit='millimeter' requiredextensions='p'", objects, "<item objectid='2'/>")
}

fn three_mf(root: &[u8], pack: impl Fn(&[(&str, &[u8])]) -> Vec<u8>) -> Vec<u8> {
    static OTHER: LazyLock<String> = LazyLock::new(|| testing::model_3mf("", &testing::object_3mf(1, [1.0; 3]), ""));
    let relationships = testing::relationships_3mf("/a.model");
    pack(&[("_rels/.rels", relationships.as_bytes()), ("a.model", root), ("b.model", OTHER.as_bytes())])
}

fn three_mf_seeds() -> Vec<Vec<u8>> {
    let packs = [packing::zip, packing::stored_zip, packing::streamed_zip];
    packs.map(|pack| three_mf(three_mf_root().as_bytes(), pack)).into()
}

/// An archive's checksums would stop nearly every mutation short of the XML.
fn three_mf_model(bytes: &[u8]) -> bool {
    mesh(&three_mf(bytes, packing::stored_zip))
}

fn gzip(bytes: &[u8]) -> bool {
    let content = accepted(archive::gunzip(bytes.to_vec(), &limits()));
    content.inspect(|content| assert!(content.len() <= bytes.len().max(limits().upload_bytes as usize))).is_some()
}

const JOBS: &[&str] = &[
    include_str!("../examples/mould.json"),
    include_str!("../examples/shell.json"),
    include_str!("../examples/blisk.json"),
    r#"{"kind": "mill3", "part": {"file": "a.stl"}, "tolerance": 0.1, "finish": "uniform",
        "material": {"like": "brass", "side_speed": 90}, "stock_to_leave": {"radial": 0.2, "axial": 0},
        "tools": [{"number": 1, "shape": "flat", "diameter": 6, "flute_length": 12, "flutes": 3, "optimal_load": 1,
                   "finish_depth": 9, "max_ramp_angle": 2, "centre_cutting": false, "tool_material": "hss"}]}"#,
];

fn job(bytes: &[u8]) -> bool {
    let Some(spec) = accepted(JobSpec::parse(bytes, &limits())) else { return false };
    // `submit` sends the job as it writes it out again.
    JobSpec::from_value(serde_json::json!(spec), &limits()).expect("a sound job stays sound");
    true
}

const CL: &[&str] = &[
    "PARTNO/SEED\nUNITS/MM\nMULTAX/ON\nLOADTL/1\nCUTTER/6,3\nSPINDL/RPM,9000,CLW\nRAPID\nGOTO/10,0,5,0,0,1\n\
     FEDRAT/MMPM,800\nGOTO/10,0,0, $\n0,0.6,0.8 $$ leaning\nGOTO/12,0,0,0,0,1\nFINI\n",
    "UNITS/INCHES\nFROM/1,0,1\nFEDRAT/20,IPM\nGOTO/1,0,0\nCIRCLE/0,0,0,0,0,1,1\nGOTO/0,1,0\nEND\n",
    "UNIT/MM\nINSERT/DRILL\nCUTTER/6.,0,3.,1.8,31.,0,50.\nLOAD/TOOL,1\nTRNTYP/WORLD,0,0,0\n\
     CSYS/0,0,1.,0,0,1.,0,0,-1.,0,0,0\nGOTO/9,0,0\nCYCLE/DEEP2,FEDTO,9.,1STPECK,5.,SUBPECK,2.,MMPM,90,RAPTO,3.,RTRCTO,9\n\
     GOTO/0,0,0\nCYCLE/OFF\nLOAD/TOOL,2\nCUTCOM/LEFT\nGOTO/0,1,0\nCIRCLE/0,0,0,1.,0,0\nGOTO/0,0,1\nFINI\n",
    "BOX/0,0,0,9,9,9\nOPFEATSTART/A\nROTABL/1.57,AAXIS,TABLE,CCLW\nGOTO/0,0,9\nCYCLE/ON\n\
     CYCLE/DRILL,G98,6,PECKING,5,2,MMPM,99,3,9 9 DWELL,0\nGOTO/0,0,0\nCYCLE/OFF\nCLEARP/20\nRETRCT\nGOHOME\nFINI\n",
    "TOOL PATH/A,TOOL,B\nTLDATA/MILL,6,3,50,0,0\nMSYS/1,0,0,0,1,0,-1,0,0\n$$ centerline data\nGOTO/0,0,0\nNURBS/\n\
     KNOT/0.5,1\nCNTRL/1,0,0\nCNTRL/2,1,0,0.7\nCNTRL/2,2,1\nCNTRL/3,3,1\nTRANS/0,0,1\nEND-OF-PATH\n",
    "$$-> CUTTER / 4\n$$*CATIA0\n$$ A\n$$ 1 0 0 0\n$$ 0 1 0 0\n$$ 0 0 1 5\nGOTO/5,0,0\nINDIRV/0,0,1\n\
     TLON,GOFWD/(CYLNDR/0,0,0,0,1,0,5),ON,(PLANE/PERPTO,(POINT/0,0,0),(POINT/0,0,5))\n\
     HELICAL/CENTER,1,0,5,INDIRV,0,1,0,AXIS,0,0,1,RADIUS,1,ANGLE,540,END,2,0,3\nFINI\n",
];

fn apt_cl(bytes: &[u8]) -> bool {
    let Some(file) = accepted(program::read_apt_cl(bytes, None, 0.01, &limits())) else { return false };
    let mut poses = file.points.iter().map(|point| point.pose);
    assert!(poses.len() > 0 && poses.all(|pose| (pose.tip.coords.norm() + pose.axis.norm()).is_finite()));
    true
}

fn csv_seeds() -> Vec<Vec<u8>> {
    let cyrillic = "number,name,shape,diameter,diameter unit\n1,Фреза концевая,flat,6,mm\n";
    let mut seeds = texts(&[tools::CSV, tools::GERMAN_CSV, tools::CARBIDE_CSV]);
    seeds.push(encoding_rs::WINDOWS_1251.encode(cyrillic).0.into());
    seeds
}

fn tool_library(bytes: &[u8]) -> bool {
    let recognised = Library::recognises(bytes, &limits());
    let Some(library) = accepted(Library::parse(bytes, None, &limits())) else { return false };
    // The service stores it as JSON, and checks jobs against that.
    let stored: Library = serde_json::from_value(serde_json::json!(library)).expect("an inspection reads back");
    for purpose in [Purpose::Planning, Purpose::Rating, Purpose::Checking] {
        let choice = accepted(stored.choose(&LibraryRef::default(), purpose, &limits())).unwrap_or_default();
        assert!(choice.specs.iter().all(|spec| spec.with_open_rates().to_tool("tool").is_ok()));
    }
    recognised
}

fn quantity(bytes: &[u8]) -> bool {
    let text = String::from_utf8_lossy(bytes);
    quantity::size(&text).is_ok() | quantity::time(&text).is_ok()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::{Index, select};
    use proptest::test_runner::{Config, RngSeed, TestRunner};

    use super::TARGETS;

    /// What parsers trip over.
    const AWKWARD: &[&str] =
        &["", "\n", "\0", " ", ",", "-", "0", "-1", "4294967295", "99999999999999999999", "1e308", "nan", "é", "\""];

    /// Replaces a few bytes at some place by a random byte, an awkward word, or another piece of the file.
    fn mutate(bytes: &mut Vec<u8>, (place, length, kind, byte, word, source): (Index, usize, u8, u8, &str, Index)) {
        let [start, source] = [place, source].map(|index| index.index(bytes.len() + 1));
        let (length, new) = match kind {
            0..4 => (1, vec![byte]),
            4..8 => (length, word.into()),
            8..11 => (length, bytes[source..].iter().copied().take(byte.into()).collect()),
            _ => (bytes.len(), Vec::new()),
        };
        bytes.splice(start..bytes.len().min(start + length), new);
    }

    #[test]
    fn every_parser_accepts_its_seeds_and_survives_their_mutations() {
        for target in TARGETS {
            let seeds = (target.seeds)();
            for (number, seed) in seeds.iter().enumerate() {
                assert!((target.run)(seed), "{} refuses its seed {number}", target.name);
            }
            let edit = (any::<Index>(), 0..6usize, 0..12u8, any::<u8>(), select(AWKWARD), any::<Index>());
            let inputs = (select(seeds), prop::collection::vec(edit, 1..4)).prop_map(|(mut bytes, edits)| {
                edits.into_iter().for_each(|edit| mutate(&mut bytes, edit));
                bytes
            });
            let config =
                Config { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() };
            let outcome = TestRunner::new(config).run(&inputs, |bytes| {
                (target.run)(&bytes);
                Ok(())
            });
            outcome.unwrap_or_else(|failure| panic!("{}: {failure}", target.name));
        }
    }
}
