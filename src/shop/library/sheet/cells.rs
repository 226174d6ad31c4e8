//! The numbers in a table, with their units and decimal marks settled by the table as a whole.

use super::header::{Column, Field};
use super::row::Row;
use super::table::Table;
use super::units::flag;
use crate::error::Error;
use crate::geometry::INCH;
use crate::shop::library::kind::squeezed;
use crate::shop::library::quantity::{Doubt, Marks, Measure, Written};
use crate::text::{at_line, excerpt, figure};

pub enum Fault {
    /// The row is skipped.
    Row(Error),
    /// The file can be read in two ways, and is refused.
    File(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Row(error)
    }
}

pub struct Cells<'a> {
    pub table: &'a Table,
    marks: Marks,
    /// Whether the table is one of inch tools, so that a bare number cannot be taken for mm.
    imperial: bool,
}

impl<'a> Cells<'a> {
    pub fn of(table: &'a Table) -> Self {
        let mut cells = Self { table, marks: Marks::default(), imperial: false };
        for row in &table.rows {
            // Reading a cell notes its decimal mark.
            table.columns.iter().for_each(|column| drop(cells.number(row, column.field)));
        }
        let mut tools = table.rows.iter().filter(|row| table.cell(row, Field::Diameter).is_some());
        let mut words = table.title.split(|c: char| !c.is_alphabetic()).map(squeezed);
        cells.imperial = tools.all(|row| cells.diameter_unit(row) == Some(INCH))
            || words.any(|word| ["inch", "inches", "imperial", "zoll"].contains(&word.as_str()));
        cells
    }

    /// The unit that the table states for a row's diameter, in mm.
    pub fn diameter_unit(&self, row: &Row) -> Option<f64> {
        let written = Written::split(self.table.cell(row, Field::Diameter)?);
        self.stated_unit(row, self.table.column(Field::Diameter)?, written, Measure::Length).ok()?
    }

    /// A cell in mm, mm/min, rpm or degrees.
    pub fn number(&self, row: &Row, field: Field) -> Result<Option<f64>, Fault> {
        let (Some(column), Some(text), Some(measure)) =
            (self.table.column(field), self.table.cell(row, field), field.measure())
        else {
            return Ok(None);
        };
        let about = || format!("{} is \"{}\"", excerpt(&column.title), excerpt(text));
        let refuse = |complaint: String| Fault::File(at_line(row.line, format!("{}, {complaint}", about())));
        let skip = |complaint: String| Fault::Row(Error::input(format!("its {}, {complaint}", about())));
        let no_number = || skip("which is no number".to_owned());
        let written = Some(Written::split(text)).filter(|written| !written.digits.is_empty()).ok_or_else(no_number)?;

        let unit = if written.unit.is_empty() { &column.unit } else { written.unit };
        let stated = if unit == "%" && matches!(field, Field::Stepover | Field::Depth | Field::OptimalLoad) {
            self.number(row, Field::Diameter)?.map(|diameter| diameter / 100.0)
        } else {
            self.stated_unit(row, column, written, measure).map_err(|why| skip(format!("and {why}")))?
        };
        let factor = stated.unwrap_or(1.0);
        let value = written.value(measure, factor, &self.marks).map_err(|doubt| match doubt {
            Doubt::NoNumber => no_number(),
            Doubt::Either(small, large) => {
                let [small, large] = [small, large].map(figure);
                let remedy = "write it with no thousands mark, and with more or fewer than three decimals";
                refuse(format!("which may mean {small} or {large}; {remedy}"))
            }
        })?;
        let unit_in_doubt = if value == 0.0 {
            None
        } else if stated.is_none() && self.imperial {
            Some("in a table of inch tools; give the unit in the header, or add a units column")
        } else if stated.is_none() && self.leaves_mm(row) {
            Some("in a row whose other sizes are not in mm; give the unit in the header, or add a units column")
        } else if unit.is_empty() && factor == INCH && !written.is_fraction() && self.flag_belies(row) {
            Some("in a row that is marked as inches but has its diameter in mm; give the unit in the header")
        } else {
            None
        };
        unit_in_doubt.map_or(Ok(Some(value * factor)), |why| Err(refuse(format!("with no unit, {why}"))))
    }

    /// The cell's unit, else that beside it, else the column's, else the row's. An error says why there is none.
    fn stated_unit(
        &self,
        row: &Row,
        column: &Column,
        written: Written,
        measure: Measure,
    ) -> Result<Option<f64>, String> {
        let beside = column.unit_place.and_then(|place| row.cell(place)).unwrap_or_default();
        let of_feeds = self.table.cell(row, Field::FeedUnit).filter(|_| measure == Measure::Feed).unwrap_or_default();
        match [written.unit, beside, &column.unit, of_feeds].into_iter().find(|unit| !unit.is_empty()) {
            // Nobody halves millimetres, so a fraction outranks its column.
            _ if written.is_fraction() && written.unit.is_empty() && measure == Measure::Length => Ok(Some(INCH)),
            Some(unit) => measure.factor(unit).map(Some).ok_or_else(|| unknown(unit)),
            None if matches!(measure, Measure::Speed | Measure::Angle) => Ok(Some(1.0)),
            None => self.row_unit(row),
        }
    }

    /// The mm in the unit that a row's own cells state. An error says why they cannot be read.
    pub fn row_unit(&self, row: &Row) -> Result<Option<f64>, String> {
        let mut stated = None;
        for (field, [yes, no]) in [(Field::IsMetric, [1.0, INCH]), (Field::IsInch, [INCH, 1.0])] {
            let Some(column) = self.table.column(field) else { continue };
            let cell = row.cell(column.place).unwrap_or_default();
            let unit = flag(cell).map(|flag| if flag { yes } else { no }).or(Measure::Length.factor(cell));
            let unit =
                unit.ok_or_else(|| format!("its {} is \"{}\", not 0 or 1", excerpt(&column.title), excerpt(cell)));
            agree(&mut stated, unit?)?;
        }
        if let Some(cell) = self.table.cell(row, Field::Unit) {
            agree(&mut stated, Measure::Length.factor(cell).ok_or_else(|| unknown(cell))?)?;
        }
        Ok(stated)
    }

    /// Whether a column such as "Diameter unit" gives one of a row's lengths in something else than mm.
    fn leaves_mm(&self, row: &Row) -> bool {
        let units = self.table.columns.iter().filter_map(|column| row.cell(column.unit_place?));
        units.filter_map(|unit| Measure::Length.factor(unit)).any(|mm| mm != 1.0)
    }

    /// Whether a flag such as `Metric` gives a row another unit than its diameter has. It may then say only that the
    /// tool is of an inch size.
    fn flag_belies(&self, row: &Row) -> bool {
        let has_flag = self.table.column(Field::IsMetric).or(self.table.column(Field::IsInch)).is_some();
        has_flag && self.diameter_unit(row) == Some(1.0) && self.row_unit(row) == Ok(Some(INCH))
    }
}

fn agree(stated: &mut Option<f64>, unit: f64) -> Result<(), String> {
    if *stated.get_or_insert(unit) == unit { Ok(()) } else { Err("its row states two units".into()) }
}

fn unknown(unit: &str) -> String {
    format!("\"{}\" is not a unit for it", excerpt(unit))
}
