//! Keeps names and source text as text in each format.

/// Characters that XML forbids, or that would steer a terminal or reorder a line, become U+FFFD.
fn printable(c: char) -> char {
    match c {
        '\t' | '\n' | '\r' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    }
}

/// For a terminal: one line, with no control characters.
pub(crate) fn plain(text: &str) -> String {
    text.chars().map(printable).collect()
}

/// For the content or a quoted attribute of an XML or HTML element.
pub(crate) fn xml(text: &str) -> String {
    plain(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// For the inside of a quoted DOT label, where Graphviz also reads HTML entities.
pub(super) fn dot(text: &str) -> String {
    plain(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// For JSON inside a `script` element, which `</script` and `<!--` would end or derail.
pub(super) fn script(json: &str) -> String {
    json.replace('<', "\\u003c")
}

/// For pdflatex with no font package. A character that its fonts lack is spelled `[U+4E2D]`.
pub(super) fn tex(text: &str) -> String {
    const ACCENTED: &str = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčŁłŒœŠšŽž";
    const GREEK: [&str; 25] = [
        "\\alpha",
        "\\beta",
        "\\gamma",
        "\\delta",
        "\\varepsilon",
        "\\zeta",
        "\\eta",
        "\\theta",
        "\\iota",
        "\\kappa",
        "\\lambda",
        "\\mu",
        "\\nu",
        "\\xi",
        "o",
        "\\pi",
        "\\rho",
        "\\varsigma",
        "\\sigma",
        "\\tau",
        "\\upsilon",
        "\\varphi",
        "\\chi",
        "\\psi",
        "\\omega",
    ];
    let escape = |c: char| match c {
        '#' | '%' | '&' | '_' => format!("\\{c}"),
        '{' | '}' => format!("$\\{c}$"),
        '<' | '>' | '|' => format!("${c}$"),
        '\\' => "$\\backslash$".to_owned(),
        '$' => "{\\char36}".to_owned(),
        '^' | '~' => format!("\\{c}{{}}"),
        '"' => "{\\ttfamily\\char34}".to_owned(),
        // The group keeps these out of ligatures.
        '-' | '`' | '\'' => format!("{{{c}}}"),
        '…' => "{\\ldots}".to_owned(),
        '·' => "$\\cdot$".to_owned(),
        '×' => "$\\times$".to_owned(),
        '→' => "$\\to$".to_owned(),
        '√' => "$\\surd$".to_owned(),
        '′' => "$'$".to_owned(),
        'α'..='ω' => format!("${}$", GREEK[c as usize - 'α' as usize]),
        _ if c.is_ascii() || ACCENTED.contains(c) => c.to_string(),
        _ => format!("[U+{:04X}]", c as u32),
    };
    text.chars().map(printable).map(escape).collect()
}
