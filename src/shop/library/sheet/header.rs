//! What a table's columns are called.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::shop::library::kind::squeezed;
use crate::shop::library::quantity::Measure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Number,
    Name,
    Shape,
    Unit,
    /// Yes for mm, and no for inches.
    IsMetric,
    IsInch,
    /// That of feeds, where it does not follow from the unit of length.
    FeedUnit,
    Clockwise,
    Preset,
    /// What Fusion's rows for the presets of one tool have in common.
    Index,
    Holder,
    Diameter,
    CornerRadius,
    TipDiameter,
    FluteLength,
    Shank,
    Stickout,
    HolderDiameter,
    HolderLength,
    Depth,
    Stepover,
    TaperAngle,
    TipAngle,
    Feed,
    Plunge,
    Speed,
    Flutes,
    ToolMaterial,
    OptimalLoad,
    FinishDepth,
    RampAngle,
}

/// Each field's names, squeezed. Where a table has two of them, the earlier wins if a `|` stands between.
const NAMES: &[(Field, &str)] = &[
    (
        Field::Number,
        "number toolnumber toolno toolnr toolnum tnumber tno tnr t werkzeugnummer | no nr num nummer numéro | tool | toolid id pocket",
    ),
    (
        Field::Name,
        "name toolname bezeichnung nom | description tooldescription beschreibung désignation label | comment",
    ),
    (Field::Shape, "shape toolshape form forme | type tooltype cuttertype kind typ werkzeugtyp"),
    (
        Field::Unit,
        "unit units toolunit einheit unité | toolunits lengthunit lengthunits uom unitofmeasure unitsystem measurementsystem einheiten maßeinheit unités unidad unidades unità mmin mminch inmm inchmm",
    ),
    (Field::IsMetric, "metric ismetric metrictool metricunits metrisch ismm"),
    (Field::IsInch, "imperial isimperial isinch isinches"),
    (Field::FeedUnit, "feedunit feedunits feedrateunit feedrateunits rateunit rateunits vorschubeinheit"),
    (Field::Clockwise, "toolclockwise clockwise"),
    (Field::Preset, "preset presetname"),
    (Field::Index, "toolindex"),
    (Field::Holder, "holdersegments | holder"),
    (
        Field::Diameter,
        "diameter dia diam tooldiameter tooldia cutterdiameter cutterdia cuttingdiameter cuttingdia dc ø durchmesser diamètre | d d1",
    ),
    (
        Field::CornerRadius,
        "cornerradius toolcornerradius cornerrad cornerr noseradius tipradius re cr eckradius eckenradius | radius r",
    ),
    (Field::TipDiameter, "tipdiameter tooltipdiameter tipdia"),
    (
        Field::FluteLength,
        "flutelength toolflutelength flutelen cuttinglength cutlength lengthofcut cuttingedgeheight cuttingedgelength loc lcf schneidenlänge schneidenlaenge longueurdecoupe",
    ),
    (
        Field::Shank,
        "shankdiameter shankdia shankø shaftdiameter toolshaftdiameter sfdm schaftdurchmesser schaftø | shank schaft",
    ),
    (
        Field::Stickout,
        "stickout stickoutlength overhang projection lengthbelowholder toolbodylength lb auskraglänge ausspannlänge | bodylength",
    ),
    (Field::HolderDiameter, "holderdiameter holderdia holderø halterdurchmesser"),
    (Field::HolderLength, "holderlength holderheight halterlänge"),
    (Field::Depth, "depthofcut stepdown toolstepdown doc ap maxdepthofcut passdepth zustellung schnitttiefe"),
    (Field::Stepover, "maxstepover stepover toolstepover widthofcut woc ae"),
    (Field::TaperAngle, "taperangle tooltaperangle taper ta konuswinkel"),
    (Field::TipAngle, "tipangle tooltipangle pointangle includedangle sig spitzenwinkel | angle winkel"),
    (Field::Feed, "feed feedrate cuttingfeed cuttingfeedrate toolfeedcutting vf vorschub avance | f"),
    (Field::Plunge, "plungefeed plunge plungerate plungefeedrate toolfeedplunge eintauchvorschub"),
    (Field::Speed, "spindlespeed toolspindlespeed rpm spindlerpm spindle drehzahl | speed | n s"),
    (Field::Flutes, "numberofflutes | toolnumberofflutes | numflutes | flutecount | nof | flutes | teeth | zähnezahl"),
    (Field::ToolMaterial, "toolmaterial | cuttermaterial | schneidstoff"),
    (Field::OptimalLoad, "optimalload"),
    (Field::FinishDepth, "finishdepth"),
    (Field::RampAngle, "maxrampangle"),
];

/// The same by name. Every cell of a file's first rows is looked up, in the search for its header.
static FIELDS: LazyLock<HashMap<&str, (Field, usize)>> = LazyLock::new(|| {
    let groups = NAMES.iter().flat_map(|&(field, names)| names.split('|').enumerate().map(move |group| (field, group)));
    groups.flat_map(|(field, (rank, names))| names.split_whitespace().map(move |name| (name, (field, rank)))).collect()
});

impl Field {
    pub fn measure(self) -> Option<Measure> {
        use Field::*;
        match self {
            Number | Name | Shape | Unit | Clockwise | Preset | Index | Holder => None,
            IsMetric | IsInch | FeedUnit | Flutes | ToolMaterial => None,
            Diameter | CornerRadius | TipDiameter | FluteLength | Shank | Stickout => Some(Measure::Length),
            HolderDiameter | HolderLength | Depth | Stepover | OptimalLoad | FinishDepth => Some(Measure::Length),
            TaperAngle | TipAngle | RampAngle => Some(Measure::Angle),
            Feed | Plunge => Some(Measure::Feed),
            Speed => Some(Measure::Speed),
        }
    }

    /// The field of this name, and how vague a name it is.
    fn named(name: &str) -> Option<(Self, usize)> {
        let name = squeezed(&name.replace('#', " no ").replace(['⌀', '∅'], "ø"));
        FIELDS.get(name.as_str()).copied()
    }
}

/// A column that is understood.
pub struct Column {
    pub field: Field,
    pub place: usize,
    pub title: String,
    /// As the title gives it, or empty.
    pub unit: String,
    /// The place of a column that gives this one's unit, row by row.
    pub unit_place: Option<usize>,
    pub vagueness: usize,
}

impl Column {
    pub fn titled(place: usize, title: &str) -> Option<Self> {
        let column = |(field, vagueness), unit: &str| Self {
            field,
            place,
            title: title.to_owned(),
            unit: unit.trim().to_owned(),
            unit_place: None,
            vagueness,
        };
        let bare = title.strip_prefix('#').filter(|rest| !rest.is_empty()).unwrap_or(title);
        if let Some((name, rest)) = bare.split_once(['(', '[']) {
            let inside = rest.trim_end_matches([')', ']']);
            // Fusion puts its own key in the brackets, and gives several columns one name.
            if inside.contains('_') {
                return Field::named(inside).map(|field| column(field, ""));
            }
            let field = Field::named(name)?;
            let is_symbol = Field::named(inside).is_some_and(|(other, _)| other == field.0);
            return Some(column(field, if is_symbol { "" } else { inside }));
        }
        if let Some(field) = Field::named(bare).filter(|_| !bare.ends_with(['"', '%'])) {
            return Some(column(field, ""));
        }
        // Such as diameter_mm or "Feed in mm/min".
        let mut splits = bare.char_indices().take(40).filter(|(_, c)| " _,/\"%".contains(*c));
        splits.find_map(|(at, _)| {
            let (field, unit) = (Field::named(&bare[..at])?, bare[at..].trim_start_matches([' ', '_', ',', '/']));
            let unit = unit.strip_prefix("in ").unwrap_or(unit).replace('_', "/").replace("/per/", "/");
            (unit == "%" || field.0.measure()?.factor(&unit).is_some()).then(|| column(field, &unit))
        })
    }
}
