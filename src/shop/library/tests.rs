use serde_json::{Value, json};

use super::samples::{self, BIT, CARBIDE_CSV, CSV, FUSION, GERMAN_CSV, HSM, TOOL_TABLE};
use super::*;
use crate::archive::packing::zip;
use crate::shop::ToolSpec;

fn parse(bytes: impl AsRef<[u8]>) -> Result<Library> {
    Library::parse(bytes.as_ref(), None, &Limits::default())
}

/// The library as `inspect` shows it.
fn read(bytes: impl AsRef<[u8]>) -> Value {
    assert!(Library::recognises(bytes.as_ref(), &Limits::default()));
    json!(parse(bytes).unwrap())
}

fn choose(bytes: &str, purpose: Purpose, mut job: Value) -> Result<Choice> {
    job["file"] = "tools".into();
    let job: LibraryRef = serde_json::from_value(job).unwrap();
    job.check()?;
    Library::parse(bytes.as_bytes(), job.preset.as_deref(), &Limits::default())?.choose(
        &job,
        purpose,
        &Limits::default(),
    )
}

fn plan(job: Value) -> Result<Choice> {
    choose(FUSION, Purpose::Planning, job)
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[track_caller]
fn assert_has(tool: &Value, fields: Value) {
    for (name, wanted) in fields.as_object().unwrap() {
        let close = wanted.as_f64().zip(tool[name].as_f64()).is_some_and(|(a, b)| (a - b).abs() < 1e-4);
        assert!(close || tool[name] == *wanted, "{name} is not {wanted} in {tool}");
    }
}

#[test]
fn an_inch_tool_in_a_metric_holder_comes_out_in_mm_and_ready_for_a_job() {
    let tool = &read(FUSION)["tools"][0];
    let holder = json!([{"height": 10.0, "lower_diameter": 20.0, "upper_diameter": 30.0}]);
    assert_has(tool, json!({"diameter": 6.35, "flute_length": 19.05, "stickout": 31.75, "holder": holder}));
    assert_has(tool, json!({"feed": 1270, "plunge_feed": 254, "depth_of_cut": 2.54, "max_stepover": null}));
    serde_json::from_value::<ToolSpec>(tool.clone()).unwrap().to_tool("tool").unwrap();
    assert_eq!(read(samples::zipped_fusion()), read(FUSION));
}

#[test]
fn fusions_bull_tapered_and_chamfer_mills_keep_their_outlines() {
    let tools = &read(FUSION)["tools"];
    // The 16 mm part of the shaft is inside the holder.
    assert_has(&tools[1], json!({"corner_radius": 1.5, "shank_diameter": 10, "lacks": ["feed", "spindle_speed"]}));
    assert_has(&tools[3], json!({"profile": [[1.0, 0.0], [5.0, 4.0]], "flute_length": 6}));
    let tapered = serde_json::from_value::<ToolSpec>(tools[2].clone()).unwrap().to_tool("tool").unwrap();
    assert!((tapered.radius() - (2.0 + 12.0 * 10f64.to_radians().tan())).abs() < 1e-5);
}

#[test]
fn every_entry_that_is_no_milling_tool_is_skipped_with_its_reason() {
    let skipped = parse(FUSION).unwrap().skipped;
    let wanted = [(1, "holder"), (8, "drill"), (9, "tap"), (10, "probe"), (11, "left-handed")];
    assert_eq!(skipped.len(), wanted.len());
    for (skipped, (entry, word)) in skipped.iter().zip(wanted) {
        assert!(skipped.entry == format!("entry {entry}") && skipped.reason.contains(word), "{skipped:?}");
    }
}

#[test]
fn a_freecad_bull_nose_is_the_same_in_every_version_and_unit() {
    for corner in [r#""FlatRadius": "2000,0 µm""#, r#""TorusRadius": "1.000 mm""#, r#""CornerRadius": 1.0"#] {
        let tool = &read(BIT.replace(r#""FlatRadius": "2000,0 µm""#, corner))["tools"][0];
        assert_has(tool, json!({"shape": "bull", "diameter": 6, "corner_radius": 1, "flute_length": 15}));
        assert_has(tool, json!({"shank_diameter": 6.35, "stickout": 30, "feed": null}));
    }
    assert_has(&read(BIT.replace("1,5 cm", r#"1\" + 1/8\""#))["tools"][0], json!({"flute_length": 28.575}));
}

#[test]
fn a_freecad_list_numbers_the_bits_zipped_with_it_and_is_refused_alone() {
    let library = read(samples::zipped_bits());
    assert_has(&library["tools"][0], json!({"number": 12, "diameter": 6}));
    assert_has(&library["skipped"][0], json!({"number": 3, "reason": "its .fctb file is not in the archive"}));
    assert_has(&library["skipped"][1], json!({"entry": "spare.fctb", "reason": "it has no tool number"}));
    assert_says(parse(samples::BIT_LIST), &[".fctl", "send a zip"]);
}

#[test]
fn a_german_spreadsheet_is_read_in_any_encoding() {
    let utf16: Vec<u8> = format!("\u{feff}{GERMAN_CSV}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [GERMAN_CSV.as_bytes(), &utf16, &encoding_rs::WINDOWS_1252.encode(GERMAN_CSV).0] {
        let tools = &read(bytes)["tools"];
        assert_has(&tools[0], json!({"number": 1, "name": "Fräser; kurz", "diameter": 3.175, "flute_length": 12.5}));
        assert_has(&tools[0], json!({"shape": "flat", "feed": 1200, "spindle_speed": 18000}));
        assert_has(&tools[1], json!({"shape": "ball", "diameter": 6.35, "flute_length": 20, "feed": 1016}));
    }
}

#[test]
fn units_may_stand_in_the_header_in_a_row_or_in_a_column() {
    for table in [
        "Tool #,Type,Dia (in),LOC [inch],Feed (ipm),RPM\n7,End mill,.5,1-1/4,40,9000",
        "tool\tshape\tdiameter_in\tflute_length_in\tfeed_in_min\trpm\n7\tflat\t0.5\t1.25\t40\t9000",
        "T,Shape,Diameter,Flute length,Feed,Speed\n,,in,in,in/min,1/min\n7,flat,0.5,1.25,40,9000",
        "T,Shape,Diameter,Flute length,Feed,Speed\n-,,-,-,ipm,-\n7,flat,12.7,31.75,40,9000",
        "No.,Shape,Units,Diameter,Flute length,Feed,RPM\n7,square,inches,0.5,1.25,40,\"9,000\"",
        "number, shape, diameter, flute_length, feed, rpm\n7, flat, 1/2\", 1 1/4 in, 1.0160 m/min, 9000 rpm",
    ] {
        let wanted = json!({"number": 7, "diameter": 12.7, "flute_length": 31.75, "feed": 1016, "spindle_speed": 9000});
        assert_has(&read(table)["tools"][0], wanted);
    }
}

#[test]
fn each_row_of_a_carbide_create_table_is_in_the_unit_that_its_metric_cell_says() {
    let library = read(CARBIDE_CSV);
    let tools = &library["tools"];
    assert_has(&tools[0], json!({"shape": "ball", "diameter": 12.7, "feed": 2286, "depth_of_cut": 2.54}));
    assert_has(&tools[1], json!({"shape": "flat", "diameter": 6.35, "flute_length": 19.05, "plunge_feed": 508}));
    assert_has(&tools[2], json!({"shape": "flat", "diameter": 6, "feed": 1200, "depth_of_cut": 1.5}));
    assert_has(&tools[3], json!({"shape": "vbit", "diameter": 12.7, "tip_angle": 90}));
    assert_has(&library, json!({"skipped": [], "warnings": []}));
    for (row, reason) in [
        ("5,a,end,0.5,0,1,0.5,0,,30,90,16000,0.1", "its metric is \"\", not 0 or 1"),
        ("5,a,engraver,0.02,0.01,0.6,0,5.1,0,3,9,16000,0.1", "engraver"),
        ("5,a,vee,0.5,0.1,0.25,0,90,0,3,9,16000,0.1", "rounded tip"),
    ] {
        let skipped = parse(format!("{CARBIDE_CSV}{row}\n")).unwrap().skipped;
        assert!(skipped[0].reason.contains(reason), "{skipped:?}");
    }
}

#[test]
fn a_column_that_may_state_a_unit_is_read_or_else_refused_by_name() {
    let table = |titles: &str, cells: &str| parse(format!("shape,diameter,feed,{titles}\nflat,0.5,40,{cells}\n"));
    let [inch, mm] = [[12.7, 1016.0], [0.5, 40.0]];
    for (titles, cells, wanted) in [
        ("Is Metric", "FALSE", inch),
        ("Imperial?", "yes", inch),
        ("UOM", "IN", inch),
        ("mm/inch", "inch", inch),
        ("Diameter unit,Feed rate units", "in,mm/sec", [12.7, 2400.0]),
        ("Tool units,Rate units", "mm,ipm", [0.5, 1016.0]),
        ("Unit price,Units in stock", "12.5,1", mm),
        ("OAL,OAL unit,Neck (mm)", "2,in,0", mm),
    ] {
        let tool = &table(titles, cells).unwrap().tools[0];
        assert_eq!([tool.outline.diameter.unwrap(), tool.data.feed.unwrap()], wanted, "{titles}");
    }
    for (title, cell) in [("System", "Inch"), ("Unit type", "2"), ("Inch", "1"), ("Ед. изм.", "дюйм"), ("", "in")]
    {
        assert_says(table(title, cell), &["line 1: column 4", title, "call it units"]);
    }
    assert!(table("units,metric", "in,1").unwrap().skipped[0].reason.contains("two units"));
}

#[test]
fn a_table_gives_what_cutting_data_are_worked_out_from() {
    let table = "T,Type,Dia,LOC,Flutes,Tool material,Optimal load,Finish depth (in),Max ramp angle\n1,flat,10,26,4,HSS,15%,1,2.5";
    let fields =
        json!({"flutes": 4, "tool_material": "hss", "optimal_load": 1.5, "finish_depth": 25.4, "max_ramp_angle": 2.5});
    assert_has(&read(table)["tools"][0], fields);
}

/// A table of flat mills with these further titles, and a row for each of `cells`.
fn table_with(titles: &str, cells: &[&str]) -> Result<Library> {
    let rows: Vec<_> = cells.iter().map(|cells| format!("flat,6,20,800,{cells}\n")).collect();
    parse(format!("shape,diameter,flute_length,feed,{titles}\n{}", rows.concat()))
}

#[test]
fn an_odd_cell_or_title_does_not_hide_a_column_of_units() {
    for (title, cells) in [
        ("Measure", &["English", "Metric"][..]),
        ("System", &["Inch", "?", "other"]),
        ("In inches?", &["yes"]),
        ("inchTool", &["1"]),
        ("UOM", &["2"]),
        ("Imperial", &["x"]),
        ("Size,Size unit", &["1/2,in"]),
        ("units,Rate in", &["mm,ipm"]),
    ] {
        assert_says(table_with(title, cells), &["may state the table's unit"]);
    }
}

#[test]
fn a_column_that_only_looks_like_one_of_units_costs_no_tool() {
    for (title, cells) in [
        ("m/min", &["226"][..]),
        ("UOM", &["EA"]),
        ("units,UOM", &["mm,EA"]),
        ("Imperial", &["0.236", "1"]),
        ("Metric", &[""]),
        ("Metric thread", &["M6"]),
        ("Community rating", &["1"]),
        ("Business unit", &["Aero"]),
        ("Storage unit", &["Cabinet 2"]),
        ("Neck (inch)", &["1"]),
        ("units,Crib status", &["mm,in"]),
    ] {
        let diameters: Vec<_> =
            table_with(title, cells).unwrap().tools.iter().map(|tool| tool.outline.diameter).collect();
        assert_eq!(diameters, vec![Some(6.0); cells.len()], "{title}");
    }
}

#[test]
fn a_column_that_may_hold_flags_or_sizes_is_refused() {
    for (title, cells) in [("Metric", &["0", "0", "2"][..]), ("Imperial", &["0.236", "1", "1"])] {
        assert_says(table_with(title, cells), &["may state the table's unit"]);
    }
    assert_eq!(table_with("Metric", &["0.00", "1.00"]).unwrap().tools[0].outline.diameter, Some(152.4));
}

#[test]
fn a_flag_does_not_rescale_a_row_whose_diameter_is_in_mm() {
    let table = "shape,diameter (mm),flute_length,feed,Metric\nflat,6,19,800,yes\nflat,6.35,19,800,no\n";
    assert_says(parse(table), &["line 3", "marked as inches"]);
}

#[test]
fn titles_that_all_state_their_units_leave_no_column_in_doubt() {
    let table = "shape,diameter (mm),flute_length (mm),feed (mm/min),Status\nflat,6,19,800,in\nflat,8,19,800,out\n";
    assert_eq!(parse(table).unwrap().tools.len(), 2);
}

#[test]
fn a_drill_in_a_list_of_tool_objects_is_not_planned_with() {
    let list =
        r#"[{"number": 1, "shape": "drill", "diameter": 6, "flute_length": 30, "feed": 90, "spindle_speed": 900}]"#;
    assert_says(choose(list, Purpose::Planning, json!({"numbers": [1]})), &["drill"]);
    assert_eq!(choose(list, Purpose::Checking, json!({})).unwrap().specs.len(), 1);
}

#[test]
fn a_bare_value_beside_a_diameter_in_inches_is_refused() {
    assert_says(table_with("Diameter unit", &["mm", "in"]), &["line 3", "flute_length", "no unit"]);
    assert_eq!(table_with("Diameter unit,units", &["mm,mm", "in,mm"]).unwrap().tools[1].data.flute_length, Some(20.0));
}

#[test]
fn a_rounded_end_is_no_flat_one() {
    let library = parse(
        "shape,diameter,feed\nround end,6,9\nradius end,6,9\nradius end mill,6,9\nEnd,6,9\nground end mill,6,9\n",
    );
    assert_eq!(library.unwrap().tools.iter().map(|tool| tool.number).collect::<Vec<_>>(), [4, 5]);
}

#[test]
fn a_linuxcnc_table_is_never_read_in_mm_against_its_remarks() {
    for remark in ["1.25 inch", "1.25\"", "1 1/4 in", "(1.25-inch)"] {
        let table = format!("T1 P1 D1.25 ;{remark} end mill\n");
        assert_eq!(parse(&table).unwrap().tools[0].outline.diameter, Some(31.75), "{remark}");
        assert_says(parse(format!("{table}T2 P2 D6 ;flat\n")), &["mm or in inches"]);
    }
    assert_says(parse("T1 P1 D0.25 ;1/4 flat\nT2 P2 D0.5 ;0.5 mm flat\n"), &["mm or in inches"]);
}

#[test]
fn names_in_cyrillic_and_east_asian_code_pages_are_right() {
    use encoding_rs::{BIG5, EUC_KR, GBK, KOI8_U, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
    for (encoding, names) in [
        (WINDOWS_1251, ["Фреза концевая", "Сферическая 3"]),
        (KOI8_U, ["Фреза концевая", "Сферическая 3"]),
        (GBK, ["平底铣刀", "球头铣刀"]),
        (GBK, ["W02001 1/4”", "W02002 “1/8”"]),
        (BIG5, ["平底銑刀", "球頭銑刀"]),
        (SHIFT_JIS, ["フラットエンドミル", "ボールエンドミル"]),
        (EUC_KR, ["평 엔드밀", "볼 엔드밀"]),
        (WINDOWS_1252, ["Größe Ø6", "Fraise à boule"]),
    ] {
        let table = format!("number,name,shape,diameter\r\n1,{},flat,6\r\n2,{},ball,3\r\n", names[0], names[1]);
        let library = read(encoding.encode(&table).0);
        assert_eq!([&library["tools"][0]["name"], &library["tools"][1]["name"]], names);
        assert!(library["warnings"][0].as_str().unwrap().contains(encoding.name()));
    }
}

#[test]
fn a_stickout_that_equals_the_flutes_is_not_refused_for_its_rounding() {
    let drill = json!({"shape-type": "Drill",
        "parameter": {"Diameter": "0.2500 in", "Length": "2.5000 in", "Stickout": "1.2500 in", "TipAngle": "8°"}});
    assert_has(&read(drill.to_string())["skipped"][0]["tool"], json!({"flute_length": 31.75, "stickout": 31.75}));
}

#[test]
fn an_hsm_library_keeps_its_units_holders_presets_and_angles() {
    let library = read(format!("\u{feff}{HSM}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let holder = json!([
        {"height": 12.7, "lower_diameter": 25.4, "upper_diameter": 38.1},
        {"height": 25.4, "lower_diameter": 50.8, "upper_diameter": 50.8},
    ]);
    let bull = &library["tools"][0];
    assert_has(bull, json!({"number": 4, "name": "1/2\" bull", "diameter": 12.7, "corner_radius": 1.5875}));
    assert_has(bull, json!({"stickout": 50.8, "holder": holder, "feed": 1270, "depth_of_cut": 2.54}));
    assert_has(&library["tools"][1], json!({"shape": "vbit", "tip_angle": 90, "feed": 800, "spindle_speed": 12000}));
    assert_has(&library["skipped"][0]["tool"], json!({"number": 6, "tip_angle": 118}));
    let steel = choose(HSM, Purpose::Planning, json!({"numbers": [4], "preset": "Steel"})).unwrap();
    assert_eq!(steel.specs[0].feed, Some(254.0));
    assert!(parse(HSM.replace("\"yes\"", "\"no\"")).unwrap().skipped[0].reason.contains("left-handed"));
    assert_says(parse(&HSM[..900]), &["truncated"]);
}

#[test]
fn a_linuxcnc_table_takes_its_shapes_from_its_remarks_and_its_unit_only_from_evidence() {
    let library = read(TOOL_TABLE);
    assert_has(&library["tools"][0], json!({"number": 1, "shape": "flat", "diameter": 6}));
    assert_has(&library["tools"][1], json!({"number": 2, "shape": "ball", "diameter": 3}));
    assert!(library["skipped"][0]["reason"].as_str().unwrap().contains("does not tell its shape"));
    let diameter = |table: &str| parse(table).map(|library| library.tools[0].outline.diameter.unwrap());
    assert_eq!(diameter("T1 P1 D0.25 ;ER20 holder, 1/4\" end mill").unwrap(), 6.35);
    assert_eq!(diameter("; units: mm\nT1 P1 D0.25 ;flat").unwrap(), 0.25);
    assert_eq!(diameter("; units: inch\nT1 P1 D2 ;flat").unwrap(), 50.8);
    assert_says(diameter("T1 P1 D0.25 ;flat"), &["mm or in inches", "; units: mm"]);
    assert_says(parse(format!("{TOOL_TABLE}T9 P9 D6,5")), &["line 6"]);
    assert!(!Library::is_tool_table(b"T1 M6\nG0 X0\nT2\n"));
}

#[test]
fn a_vectric_database_is_named_with_the_export_that_works() {
    let database = b"SQLite format 3\0\x10\0\x01\x01CREATE TABLE \"tool_geometry\"";
    assert!(Library::recognises(database, &Limits::default()));
    assert_says(parse(database), &["Vectric", "as CSV with sqlite3"]);
}

#[test]
fn a_table_that_can_be_read_in_two_ways_is_refused_by_line() {
    let table = |row: &str| parse(format!("number,shape,diameter,flute_length,feed,rpm\r\n\r\n{row}\r\n"));
    assert_says(table("1,flat,6,12,1.200,9000"), &["line 3", "\"1.200\"", "1.2 or 1200", "no thousands mark"]);
    assert_eq!(table("1,flat,6.5,12,\"1,200\",9000").unwrap().tools[0].data.feed, Some(1200.0));
    assert_says(table("1,flat,6,35,12,800,9000"), &["line 3", "7 cells"]);
    assert_says(table("1,flat,1/4,0.75,40,9000"), &["line 3", "flute_length", "no unit"]);
    assert_says(table("1,\"flat,6,12,800,9000\n2,flat,6,12,800,9000"), &["line 3", "quote"]);
    assert_says(parse(&CSV[..CSV.find("000,0.75").unwrap()]), &["truncated in line 6"]);
    assert_says(parse("shape,dia,diameter\nflat,1,2"), &["\"dia\" and \"diameter\""]);
    assert!(table("1,flat,4-Jan,12,800,9000").unwrap().skipped[0].reason.contains("\"4-Jan\""));
}

#[test]
fn a_column_called_tool_may_hold_names_which_may_tell_the_shape() {
    let library = read("Tool,Diameter,LOC\nLong ball,6,12\n");
    assert_has(&library["tools"][0], json!({"number": 1, "name": "Long ball", "shape": "ball"}));
    assert_eq!(library["numbered"], false);
}

#[test]
fn full_width_digits_a_fence_and_a_stray_byte_change_nothing() {
    let tools = &read(CSV)["tools"];
    assert_eq!(read(CSV.replace("flat,10", "ｆｌａｔ,１０"))["tools"], *tools);
    // The fence takes a line, as an empty row would.
    assert_eq!(read(format!("```csv\n{CSV}```\n")), read(format!(",,\n{CSV}")));
    let (start, rest) = CSV.split_once(" 10").unwrap();
    assert_eq!(read([start.as_bytes(), b"\xa010", rest.as_bytes()].concat())["tools"], *tools);
}

#[test]
fn an_inspections_tools_are_a_library_too() {
    let tools = &read(CSV)["tools"];
    assert_eq!(tools.as_array().unwrap().len(), 6);
    assert_eq!(read(tools.to_string())["tools"], *tools);
    assert!(read(samples::LIST.replace("feed", "fed"))["skipped"][0]["reason"].as_str().unwrap().contains("fed"));
}

#[test]
fn other_files_are_not_taken_for_libraries() {
    let sliced = zip(&[("3D/3dmodel.model", b""), ("Metadata/plate_1.json", b"{}")]);
    let [job, path] = [include_str!("../../../examples/mould.json"), "$$ tool,diameter,feed\nGOTO/0,0,0\n"];
    for bytes in [&sliced, job.as_bytes(), path.as_bytes(), b"v 1,5 2,5 0\n"] {
        assert!(!Library::recognises(bytes, &Limits::default()));
    }
    assert_says(parse(zip(&[("xl/workbook.xml", b"")])), &["save the sheet as CSV"]);
    assert_says(parse(&FUSION[..500]), &["truncated"]);
}

#[test]
fn a_name_loses_its_control_characters() {
    let library = parse(BIT.replace("Bull 6 R1", r"a\u0000b\r\nM30\u202e")).unwrap();
    assert_eq!(library.tools[0].name.as_deref(), Some("a b M30"));
}

#[test]
fn missing_feeds_come_from_the_job_or_not_at_all() {
    assert_says(plan(json!({"numbers": [1, 2]})), &["tools.numbers[1] is 2", "no feed or", "tools.overrides.2"]);
    assert_says(choose(BIT, Purpose::Planning, json!({})), &["no tool that can be used", "tools.defaults"]);
    let defaults = json!({"feed": 700, "spindle_speed": 8000});
    let job = json!({"numbers": [1, 2], "defaults": defaults, "overrides": {"1": {"stickout": 40}}});
    let specs = plan(job).unwrap().specs;
    assert_eq!([specs[0].feed, specs[1].feed, specs[0].stickout], [1270.0, 700.0, 40.0].map(Some));
    assert_says(plan(json!({"overrides": {"1": {"stickout": 4}}})), &["tool 1", "stickout is 4 mm"]);
    assert_says(plan(json!({"overrides": {"77": {}}})), &["tools.overrides.77"]);
    // A lone bit takes the number that the job gives it.
    let job = json!({"numbers": [31], "defaults": defaults});
    assert_eq!(choose(BIT, Purpose::Planning, job).unwrap().specs[0].number, 31);
}

#[test]
fn a_preset_is_chosen_by_name_and_never_replaced_by_another() {
    assert_eq!(plan(json!({"numbers": [1], "preset": "Steel"})).unwrap().specs[0].feed, Some(254.0));
    assert_says(plan(json!({"numbers": [3], "preset": "Steel"})), &["no feed"]);
    assert_says(plan(json!({"preset": "Oak"})), &["tools.preset", "\"Aluminium\", \"Steel\""]);
}

#[test]
fn a_repeated_number_must_be_picked() {
    assert_says(plan(json!({"numbers": [5]})), &["(1) \"Ball 6\"", "(2) \"Ball 3\"", "tools.pick.5"]);
    for pick in [json!(2), json!("Ball 3")] {
        assert_eq!(plan(json!({"numbers": [5], "pick": {"5": pick}})).unwrap().specs[0].diameter, Some(3.0));
    }
}

#[test]
fn without_numbers_every_usable_tool_is_taken_up_to_max_tools() {
    let Choice { specs, warnings } = plan(json!({})).unwrap();
    assert_eq!(specs.iter().map(|spec| spec.number).collect::<Vec<_>>(), [1, 3, 4]);
    for skipped in ["entry 1", "tool 2", "tool 5", "tool 6", "tool 7", "tool 8", "tool 9"] {
        assert!(warnings.iter().any(|warning| warning.starts_with(&format!("tools: skipped {skipped}:"))), "{skipped}");
    }
    let few = Limits { tools: 2, ..Limits::default() };
    let refusal = parse(FUSION).unwrap().choose(&LibraryRef::default(), Purpose::Planning, &few);
    assert!(matches!(refusal, Err(Error::Limit { limit: "max-tools", .. })));
}

#[test]
fn a_check_may_use_drills_and_tools_without_feeds() {
    assert_says(plan(json!({"numbers": [6]})), &["drill"]);
    let Choice { specs, .. } = choose(FUSION, Purpose::Checking, json!({"numbers": [6, 2]})).unwrap();
    let drill = specs[0].to_tool("tool").unwrap();
    // A 118 degree point is 0.3004 diameters long.
    assert!((drill.end_height() - 1.502).abs() < 1e-3 && drill.plunge_feed == 200.0);
    assert_eq!(specs[1].feed, None);
}
