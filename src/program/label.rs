//! Names, made harmless for the comments of a program.

/// The longest label, which leaves room for a prefix on the shortest lines that controllers take.
const LONGEST: usize = 56;

/// `name` on one short line of ASCII, with nothing that a controller could take for syntax.
pub fn harmless(name: &str) -> String {
    let plain = name.chars().map(|c| match c {
        '(' => '[',
        ')' => ']',
        _ if c.is_ascii_alphanumeric() || ".,:=+-_/[]".contains(c) => c,
        _ if c.is_alphanumeric() => '_',
        _ => ' ',
    });
    let mut label = plain.collect::<String>().split_whitespace().collect::<Vec<_>>().join(" ");
    label.truncate(LONGEST);
    label.trim_end().to_owned()
}
