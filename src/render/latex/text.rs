//! Names and comments as TeX that is only text, and that can be broken anywhere it is long.

use crate::render::escape;

/// The most columns that are kept together.
const PIECE: usize = 32;

/// What authors write in comments and names, beyond what [`escape::tex`] knows: each sign, followed
/// by its TeX in math mode.
const SYMBOLS: &str = r"Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Ξ\Xi Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega
    ϵ\epsilon ϑ\vartheta ϕ\phi µ\mu ∆\Delta ℓ\ell ℕ\mathbb{N} ℤ\mathbb{Z} ℚ\mathbb{Q} ℝ\mathbb{R}
    −- ±\pm ∓\mp ÷\div ⋅\cdot ∘\circ ∗\ast •\bullet ⊕\oplus ∑\sum ∏\prod ∂\partial ∇\nabla ∞\infty
    ≤\le ≥\ge ⩽\le ⩾\ge ≠\ne ≈\approx ≡\equiv ∼\sim ≃\simeq ≅\cong ∝\propto ≪\ll ≫\gg ≔:=
    ≺\prec ≻\succ ⪯\preceq ⪰\succeq ≼\preceq ≽\succeq ∣\mid ∥\parallel ‖\| ⊥\perp ⟂\perp ⊤\top
    ∈\in ∉\notin ∋\ni ⊂\subset ⊃\supset ⊆\subseteq ⊇\supseteq ∪\cup ∩\cap ∖\setminus ∅\emptyset
    ∧\wedge ∨\vee ¬\neg ∃\exists ∄\nexists ∀\forall ⊢\vdash ⊨\models □\square ◇\lozenge ◊\lozenge
    ⇒\Rightarrow ⇐\Leftarrow ⇔\Leftrightarrow ⟹\Longrightarrow ⟺\Longleftrightarrow ↦\mapsto
    ←\gets ↔\leftrightarrow ↑\uparrow ↓\downarrow ⟶\longrightarrow ⇝\rightsquigarrow ⋯\cdots
    ⟨\langle ⟩\rangle ⌊\lfloor ⌋\rfloor ⌈\lceil ⌉\rceil ∠\angle △\triangle °^\circ ″'' ½1/2 ¼1/4 ¾3/4
    ⁰^0 ¹^1 ²^2 ³^3 ⁴^4 ⁵^5 ⁶^6 ⁷^7 ⁸^8 ⁹^9 ⁺^+ ⁻^- ⁿ^n ₊_+ ₋_- ᵢ_i ⱼ_j ₖ_k ₙ_n
    ₀_0 ₁_1 ₂_2 ₃_3 ₄_4 ₅_5 ₆_6 ₇_7 ₈_8 ₉_9";
/// What pdflatex reads as it stands, and sets with its default fonts.
const READABLE: &str = "–—‘’“”§¶†\u{a0}ĀāĂăĆćĎďĒēĖėĚěĞğĪīİıĹĺĽľŃńŇňŌōŐőŔŕŘřŚśŞşȘșŢţȚțŤťŪūŮůŰűŹźŻż";

fn letter(c: char) -> String {
    let mut symbols = SYMBOLS.split_ascii_whitespace();
    if !c.is_ascii()
        && let Some(math) = symbols.find_map(|entry| entry.strip_prefix(c))
    {
        format!("${math}$")
    } else if READABLE.contains(c) {
        // The group keeps dashes and quotes out of ligatures.
        format!("{{{c}}}")
    } else {
        escape::tex(&c.to_string())
    }
}

/// Roughly how many average letters wide this TeX is when typeset.
pub(super) fn width(tex: &str) -> usize {
    let mut in_command = false;
    let columns = |c: char| {
        in_command = c == '\\' || (in_command && c.is_ascii_alphabetic());
        match c {
            '\\' => 1,
            _ if in_command => 0,
            '{' | '}' | '$' => 0,
            'A'..='Z' | 'm' | 'w' | 'À'.. => 2,
            _ => 1,
        }
    };
    tex.chars().map(columns).sum()
}

/// `word` with each piece inside the command `font`.
pub(super) fn styled(font: &str, word: &str) -> String {
    let (mut pieces, mut piece) = (Vec::new(), String::new());
    for c in word.chars() {
        if width(&piece) >= PIECE {
            pieces.push(std::mem::take(&mut piece));
        }
        piece += &letter(c);
    }
    pieces.push(piece);
    let style = |piece| if font.is_empty() { piece } else { format!("{font}{{{piece}}}") };
    pieces.into_iter().map(style).collect::<Vec<_>>().join("\\allowbreak ")
}

/// A comment or a description, with what stands in backticks in typewriter type.
pub(super) fn prose(text: &str) -> String {
    let paired = text.matches('`').count().is_multiple_of(2);
    let part = |(index, part): (usize, &str)| {
        let font = if index % 2 == 1 { "\\texttt" } else { "" };
        part.split(' ').map(|word| styled(font, word)).collect::<Vec<_>>().join(" ")
    };
    text.split(|c| paired && c == '`').enumerate().map(part).collect()
}

/// For math mode. `r1` gets a subscript, and a variable that hides others gets a prime for each.
pub(super) fn variable(name: &str, hidden: usize) -> String {
    let name = match name.as_bytes() {
        [b'a'..=b'z' | b'A'..=b'Z'] => name.to_owned(),
        [letter @ (b'a'..=b'z' | b'A'..=b'Z'), digit @ b'0'..=b'9'] => {
            format!("{}_{}", char::from(*letter), char::from(*digit))
        }
        _ => styled("\\textit", name),
    };
    if hidden > 2 { format!("{name}^{{({hidden})}}") } else { name + &"'".repeat(hidden) }
}

/// `phase_1` as `Phase1`.
pub(super) fn camel_case(name: &str) -> String {
    let capital = |word: &str| {
        let mut letters = word.chars();
        letters.next().map(|first| first.to_ascii_uppercase()).into_iter().chain(letters).collect()
    };
    name.split('_').map(capital).collect::<Vec<String>>().concat()
}

/// Turns spaces into line ends, since TeX cannot read a line of any length.
pub(super) fn wrapped(tex: &str) -> String {
    let (mut text, mut column) = (String::new(), 0);
    for word in tex.split(' ').filter(|word| !word.is_empty()) {
        if column > 0 && column + word.len() > 98 {
            text += "\n  ";
            column = 2;
        } else if column > 0 {
            text.push(' ');
        }
        text += word;
        column += word.len() + 1;
    }
    text + "\n"
}
