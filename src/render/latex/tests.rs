use super::latex;
use super::math::Level;
use super::names::Printer;
use super::text::{prose, styled, wrapped};
use crate::lang::Model;
use crate::lang::ast::{Kind, Statement};

/// The value of a function with this body, without the TeX that only spaces it.
fn printed(declarations: &str, body: &str) -> String {
    let parameters = "a: number, b: number, c: number, p: bool, q: bool, u: point, l: [number]";
    let model = Model::parse(&format!("{declarations}\nfn f({parameters}) {{ {body} }}")).unwrap();
    let mut printer = Printer::new(&model);
    let function = printer.function("f").unwrap();
    for parameter in &function.parameters {
        printer.bind(&parameter.name.text);
    }
    let Kind::Block(statements) = &*function.body.kind else { panic!() };
    let [Statement::Expr(value)] = &statements[..] else { panic!() };
    let tex = printer.math(value, Level::Open);
    ["\\allowbreak", "\\swBreak", "\\,", " "].iter().fold(tex, |tex, space| tex.replace(space, ""))
}

#[track_caller]
fn assert_prints(declarations: &str, cases: &[(&str, &str)]) {
    for (source, tex) in cases {
        assert_eq!(printed(declarations, source), tex.replace(' ', ""), "{source}");
    }
}

#[test]
fn arithmetic_keeps_the_parentheses_that_matter() {
    let cases = [
        ("(a - b) - c", "a - b - c"),
        ("a - (b - c)", "a - (b - c)"),
        ("(a + b) * c", r"(a + b) \cdot c"),
        ("a + (b * c)", r"a + b \cdot c"),
        ("a / (b * c)", r"a / (b \cdot c)"),
        ("a / b * c", r"(a / b) \cdot c"),
        ("a / b / c", "(a / b) / c"),
        ("-(a + b)", "-(a + b)"),
        ("- -a", "-(-a)"),
        ("a - -b * c", r"a - (-b \cdot c)"),
        ("a / 2e3", r"a / (2 \cdot 10^{3})"),
        ("(u + u).x", "(u + u).x"),
        ("mod(a + b, c) * a", r"((a + b) \bmod c) \cdot a"),
        ("dist2(u, u - u)", r"\lVert u - (u - u) \rVert^2"),
        ("sqrt(a + b) / floor(c)", r"\sqrt{a + b} / \lfloor c \rfloor"),
        ("(if p { a } else { b }) + c", r"(\textbf{if}~p \swWord{then} a \swWord{else} b) + c"),
    ];
    assert_prints("", &cases);
}

#[test]
fn logic_keeps_the_parentheses_that_matter() {
    let cases = [
        ("not a == b", r"\neg (a = b)"),
        ("(not p) == q", r"(\neg p) = q"),
        ("(a < b) == p", "(a < b) = p"),
        ("(p or q) and p", r"(p \swOr q) \swAnd p"),
        ("p or q and p", r"p \swOr (q \swAnd p)"),
        ("(p implies q) implies p", r"(p \Rightarrow q) \Rightarrow p"),
        ("not a in [b, c]", r"a \notin \{b, c\}"),
        ("any(i > a for i in l) and p", r"(\exists i \in l : i > a) \swAnd p"),
        ("any(p or q for i in l if q or p)", r"\exists i \in l : (q \swOr p) \swAnd (p \swOr q)"),
        ("all(p implies q for i in l if p)", r"\forall i \in l : p \Rightarrow (p \Rightarrow q)"),
        (
            "not any(p for i in l if q for j in l)",
            r"\nexists i \in l : q \swAnd \exists j \in l : p",
        ),
        ("min(i for i in l by -i) + a", r"\min\{i : i \in l \swWord{by} -i\} + a"),
    ];
    assert_prints("", &cases);
}

#[test]
fn a_list_is_a_set_only_where_repeats_cannot_matter() {
    let cases = [
        ("max(a for i in l)", r"\max\{a : i \in l\}"),
        ("[a in l for i in l if i in l]", r"\langle (a \in l) : i \in l, (i \in l) \rangle"),
        ("l + [a] < l", r"l + \langle a \rangle < l"),
        (
            "sorted(i for i in l by -i)[0]",
            r"(\textsf{sorted}\langle i : i \in l \swWord{by} -i \rangle)[0]",
        ),
        ("count(a for i in l)", r"\lvert\langle a : i \in l \rangle\rvert"),
        ("sum(i for i in [a, a])", r"\textsf{sum}\langle i : i \in \langle a, a \rangle\rangle"),
    ];
    assert_prints("", &cases);
}

#[test]
fn different_things_are_printed_differently() {
    let declarations =
        "lights robots\nlet k = 2\nfn abs(a: number) { a }\nfn any(l: [bool]) { true }
                        fn a_b() { 1 }\nfn aB() { 2 }";
    let cases = [
        ("abs(a)", r"\textsc{Abs}(a)"),
        ("not any([p for i in l])", r"\neg\textsc{Any}(\langle p : i \in l \rangle)"),
        ("robots", r"\texttt{robots}"),
        ("all(seen > n for seen in l)", r"\forall \textit{seen} \in l : \textit{seen} > n"),
        (
            "all(a > k for a in [a, k] for k in l)",
            r"\forall a' \in \{a, k\} : \forall k' \in l : a' > k'",
        ),
        ("all(n > 0 for n in l)", r"\forall n' \in l : n' > 0"),
        ("a_b() + aB()", r"\textsc{a\_b}() + \textsc{aB}()"),
    ];
    assert_prints(declarations, &cases);
}

#[test]
fn names_and_comments_stay_text() {
    assert_eq!(styled("\\texttt", "灯_α"), r"\texttt{[U+706F]\_$\alpha$}");
    assert_eq!(prose(r"\end{x} 5% `a_b` Φ"), r"$\backslash$end$\{$x$\}$ 5\% \texttt{a\_b} $\Phi$");
    assert_eq!(prose("^^5c `\u{1b}"), r"\^{}\^{}5c {`}[U+FFFD]");
    let long = wrapped(&prose(&"灯".repeat(1000)));
    assert!(long.lines().all(|line| line.len() < 120 && !line.trim().is_empty()));
}

#[test]
fn mathematical_signs_are_set_as_such() {
    let signs = r"90$^\circ$ $\pm$ $\approx$ $\Rightarrow$ $\wedge$ $\ell$ p$_1$ Erd{ő}s";
    assert_eq!(prose("90° ± ≈ ⇒ ∧ ℓ p₁ Erdős"), signs);
}

#[test]
fn a_model_of_many_lets_on_one_line_is_printed_whole() {
    let lets: String = (0..60_000).map(|index| format!("let a{index}=n;")).collect();
    let model = Model::parse(&format!("rule {{ {lets} }} fn f() {{ 1 }} # Once.")).unwrap();
    let tex = latex(&model).unwrap();
    assert_eq!(tex.matches("\\swLine{1}").count(), 60_000);
    assert_eq!(tex.matches("Once.").count(), 1);
}

/// The body of a model's document, with single spaces.
fn body(source: &str) -> String {
    let tex = latex(&Model::parse(source).unwrap()).unwrap();
    let body = tex.split("% BEGIN body").nth(1).unwrap().replace("\\swBreak", "");
    body.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_has(body: &str, parts: &[&str]) {
    for part in parts {
        assert!(body.contains(part), "{part} is not in {body}");
    }
}

#[test]
fn statements_keep_their_order_and_depth() {
    let body = body(
        "lights a, b\nlet k = 2\nlet go = move (k, 0)\nfn unused() { 1 }\nfn leave() { go }
         fn far() { let stay = 1; stay }
         rule {
           # First.
           if far() > 0 { light b; with up away from min(seen) { leave() } } # Aside.
           else {}
           move choose(seen)
         }",
    );
    let lines: Vec<&str> = body.split("\\swLine").skip(1).map(str::trim).collect();
    let expected = [
        r"{0}{\textbf{Procedure} $\textsc{Rule}()$} \swNote{1}{\swComment{First.}}",
        r"{1}{\textbf{if} $\textsc{Far}() > 0$~\textbf{then} \swAside{Aside.}}",
        r"{2}{$\textbf{set light to}~\texttt{b}$}",
        r"{2}{\textbf{with} $Y \swPhrase{oriented so that} \min(\swSeen) \swPhrase{is below",
        r"{3}{$\textsc{Leave}()$}",
        r"{1}{\textbf{else}}",
        r"{2}{$\textsf{stay}$}",
        r"{1}{$\textbf{move to}~\textsf{choose}(\swSeen)$}",
        r"{0}{\textbf{Function} $\textsc{Far}()$}",
        r"{1}{$\textit{stay} \gets 1$}",
        r"{1}{\textbf{return} $\textit{stay}$}",
        r"{0}{\textbf{Procedure} $\textsc{Leave}()$}",
        r"{1}{$\textit{go}$}",
        r"{0}{\textbf{Constant} $\textit{go} = \textbf{move to}~(k, 0)$}",
        r"{0}{\textbf{Constant} $k = 2$}",
    ];
    assert_eq!(lines.len(), expected.len(), "{body}");
    for (line, start) in lines.iter().zip(expected) {
        assert!(line.starts_with(start), "{line} is not {start}");
    }
    assert_has(&body, &[r"\swTerm{$\textsf{choose}(L)$}", r"\swTerm{$\textbf{with}$}"]);
}

#[test]
fn each_kind_of_claim_has_its_sentence() {
    let body = body(
        "rule { stay }\nassume a: n > 1\nalways b: n > 2\nsometimes c: n > 3\neventually d: n > 4
         eventually e given n > 5: n > 6\neventually always f: n > 7\nalways eventually g: n > 8
         claim h_1 for r: r.moving leads to r finds n > 9",
    );
    let sentences = [
        "{Assumption}{a}{At the start, $n > 1$ holds.}",
        "{b}{At every instant of every execution, $n > 2$ holds.}",
        "{c}{Some execution has an instant at which $n > 3$ holds.}",
        "{d}{Every fair execution has an instant at which $n > 4$ holds.}",
        "{e}{If $n > 5$ holds at the start, then every fair execution has an instant at which $n > 6$",
        "{f}{In every fair execution, $n > 7$ holds from some instant on.}",
        "{g}{At any instant of a fair execution, $n > 8$ holds then or later.}",
        r"{h 1}{Let $r$ be any robot. In every fair execution, whenever $r.\textit{moving}$ holds,",
        r"$r \swWord{finds} (n > 9)$ holds then or later.}",
    ];
    assert_has(&body, &sentences);
}

#[test]
fn every_setting_is_stated() {
    let source = "lights internal a, b\nspace grid\nrange 2\nframes changing\nmultiplicity weak
                  agreement chirality\nvisibility opaque\ndefaults: scheduler ssync\nrule { stay }";
    let words =
        ["its own light", "grid", "distance 2", "may change", "weak", "chirality only", "opaque"];
    assert_has(&body(source), &words);
    assert_has(&body(source), &["options: scheduler ssync."]);
}

#[test]
fn the_setting_says_how_robots_start() {
    let cases = [
        (
            "lights a, b",
            r"start stationary on distinct points, with the colour \texttt{a}. Every move",
        ),
        ("lights a, b\ndefaults: lights any", "points, each with any colour."),
        ("lights a, b\ndefaults: --lights same", "points, all with the same colour"),
        ("multiplicity weak\ndefaults: movement non-rigid", "start stationary. The claims"),
    ];
    for (settings, words) in cases {
        assert_has(&body(&format!("{settings}\nrule {{ stay }}")), &[words]);
    }
}
