use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::files::{Listed, MAX_ROBOTS, parse_points, read_points, read_starts};

pub(super) fn written(points: &[Listed]) -> String {
    let word = |point: &Listed| {
        let light = point.light.as_ref().map(|light| format!(":{light}")).unwrap_or_default();
        format!("{},{}{light}", point.at.x, point.at.y)
    };
    points.iter().map(word).collect::<Vec<_>>().join(" ")
}

fn all_read_as(expected: &str, texts: &[&str]) {
    let wrong: Vec<_> = (texts.iter())
        .map(|text| (text, read_points(text, drop).map(|points| written(&points))))
        .filter(|(_, read)| read.as_deref() != Ok(expected))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

const THREE: &str = "0,0 1,3/2 -2,1/10";

const LITERALS: &[&str] = &[
    "0,0 1,1.5 -2,0.1",
    " 0,0, 1,3/2, −2,1e-1 ",
    "0, 0  1, 1.5  -2, .1",
    "0,0; 1,1.5; -2,1 / 10",
    "0,0\u{a0}+1,1.5\u{202f}–2,0.1 # three",
    "My start\n\"0,0 1,1.5 -2,0.1\"\n",
];

const TABLES: &[&str] = &[
    "0,0\n1,1.5\n-2,0.1",
    "0\t0\r\n1\t\t1.5\r\n-2\t0.1\r\n",
    "  0   0\n  1 1.5\n -2 0.1\n",
    "0, 0,\n1, 1.5,\n-2, 0.1,\n",
    "0 0;\n1 1.5;\n-2 0.1;\n",
    ",,\n,0,0\n,1,1.5\n,-2,0.1\n",
    "\u{feff}Y,X\n0,0\n1.5,1\n0.1,-2",
    "# y x\n0.000e+00 0.000e+00\n1.500e+00 1.000e+00\n1.000e-01 -2.000e+00",
    "# columns: y, x\n0,0\n1.5,1\n0.1,-2",
    "# x grows to the right and y upwards\n0 0\n1 1.5 # second\n// note\n% note\n-2 0.1",
    "# y up, x right\n0,0\n1,1.5\n-2,0.1",
    "# y x light\n0 0\n1.5 1\n0.1 -2",
    "#,x,y\n1,0,0\n2,1,1.5\n3,-2,0.1",
    ",x,y\n0,0,0\n1,1,1.5\n2,-2,0.1",
    ",0,1\n0,0,0\n1,1,1.5\n2,-2,0.1",
    "\t0\t1\n0\t0\t0\n1\t1\t1.5\n2\t-2\t0.1",
    "\"\",\"V1\",\"V2\"\n\"1\",0,0\n\"2\",1,1.5\n\"3\",-2,0.1",
    "   x    y\n4  0  0.0\n7  1  1.5\n9 -2  0.1\n\n[3 rows x 2 columns]",
    "     0    1\n0  0.0  0.0\n1  1.0  1.5\n2 -2.0  0.1",
    "\"x\" \"y\"\n\"1\" 0 0\n\"2\" 1 1.5\n\"3\" -2 0.1",
    "Start (x, y) of run 3, 2024\nn,3\n\nid,Y (m),note,pos_x\n7,0,\"a, \"\"b\"\"\n5,5\",0\n,,,\n8,1.5,5\" tall,1\n9,0.1,,-2",
    "      y  x\nid\n0   0.0  0\n1   1.5  1\n2   0.1 -2",
    "```csv\nx,y\n0,0\n1,1.5\n-2,0.1\n```",
    "Figure 3\n0 0\n1 1.5\n-2 0.1",
    "3 robots in the plane\n0,0\n1,1.5\n-2,0.1",
    "east,north\n0,0\n1,1.5\n-2,0.1",
    "x (m) y (m)\n0 0\n1 1,5\n-2 0,1",
    "x y\n0,0 0,0\n1,0 1,5\n-2,0 0,1",
    "x y\n0,0\n1,1.5\n-2,0.1",
    "sep=;\nx;y\n0;0\n1;1,5\n-2;1,0E-01",
    "0,0;0,0\n1,0;1,5\n-2,0;0,1",
    "0,0\t0,0\n1,0\t1,5\n-2,0\t0,1",
    "x;y\n0;0\n1;1.500\n-2;0.100",
    "x,y\n\"0\", \"0\"\n1,\"1,5\"\n-2,\"0,1\"",
    "A,0,0\nB,1,1.5\nr3,-2,0.1",
    "| x | y |\n|---|--:|\n| 0 | 0 |\n| 1 | 1.5 |\n| -2 | 0.1 |",
];

const LISTS: &[&str] = &[
    "[(0, 0), (1, 1.5), (-2, 0.1)]",
    "pts = [\n  (0, 0),  # first\n  (1, 1.5),\n  (-2, 0.1),\n]",
    "[[ 0.   0. ]\n [ 1.   1.5]\n [-2.   0.1]]",
    "array([[ 0. ,  0. ],\n       [ 1. ,  1.5],\n       [-2. ,  0.1]], dtype=float32)",
    "[(np.int64(0), 0), (1, Fraction(3, 2)), array([np.float64(-2.0), Decimal('0.1')])]",
    "[Point(x=0, y=0), Point(y=1.5, x=1), Point(-2, 0.1)]",
    "{(0,0), (1,3/2), (−2,0.1)}.",
    "$P = \\{(0,0), (1,1.5), (-2,0.1)\\}$",
    "(0,0) (1,1.5) (-2,0.1)",
    "(0,0), (1,1.5),\n(-2,0.1)",
    "The start\n(0; 0)\n(1; 1.5)\n(-2; 0.1)",
    "```json\n[[0,0],[1,1.5],[-2,0.1]]\n```",
    "[0 0; 1 1.5; -2 0.1];",
    "{0: (0, 0), 1: (1, 1.5), 2: (-2, 0.1)}",
    r#"[["0","0"],["1","3\/2"],["\u22122","0.1"]]"#,
    r#"["0,0", "1,1.5", "-2,0.1"]"#,
    r#"[["y","x"],[0,0],[1.5,1],[0.1,-2]]"#,
    r#"[{"x":0,"y":0},{"Y":1.5,"X":1,"note":"a \" # b"},{"x":-2,"y":0.1,"light":null}]"#,
    r#"[{"0":0,"1":0},{"0":1,"1":1.5},{"0":-2,"1":0.1}]"#,
    "{\"x\":0,\"y\":0}\n{\"x\":1,\"y\":1.5}\n{\"x\":-2,\"y\":0.1}",
    r#"{"x":{"0":0,"1":1,"2":-2},"y":{"2":0.1,"0":0,"1":1.5}}"#,
    r#"{"0":{"0":0,"1":1,"2":-2},"1":{"0":0,"1":1.5,"2":0.1}}"#,
    r#"{"0":{"x":0,"y":0},"1":{"x":1,"y":1.5},"2":{"x":-2,"y":0.1}}"#,
    r#"{"y":[0,1.5,0.1],"x":[0,1,-2]}"#,
    r#"{"columns":["y","x"],"index":[0,1,2],"data":[[0,0],[1.5,1],[0.1,-2]]}"#,
    r#"{"name":"three","tags":[],"points":[[0,0],[1,1.5],[-2,0.1]]}"#,
];

const OTHERS: &[&str] = &[
    ">> P\n\nP =\n\n     0     0\n     1   1.5\n    -2   0.1\n",
    "ans =\n\n   1.0e+03 *\n\n   0   0\n   0.0010   0.0015\n  -0.0020   0.0001\n",
    "P = [0 0\n     1 1.5\n    -2 0.1\n];",
    "x = [0, 1, -2]\ny = [0, 1.5, 0.1]",
    "ys = np.array([0, 1.5, 0.1]); xs = np.array([0, 1, -2])",
    "MULTIPOINT ((0 0), (1 1.5), (-2 0.1))",
    "MultiPoint(0 0, 1 1.5, -2 0.1)",
    "POINT (0 0)\nPOINT (1 1.5)\nPOINT(-2 0.1)",
    "GEOMETRYCOLLECTION (POINT (0 0), POINT (1 1.5), POINT (-2 0.1))",
    "NAME : t\nDIMENSION : 3\nNODE_COORD_SECTION\n1 0 0\n2 1 1.5\n3 -2 1e-1\nDEMAND_SECTION\n1 5\nEOF",
    "\\coordinate (A) at (0,0);\n\\coordinate[label=left:$b$] (B) at (1cm, 1.5cm); % (7,7)\n\\path (-2,.1) coordinate (C);\n\\draw (A) -- (B);\n\\fill (A) circle (2pt);",
    "\\begin{tikzpicture}[scale=2]\n\\fill (0,0) circle (2pt) (1,1.5) circle (2pt);\n\\draw[fill] (-2,{1/10}) circle [radius=1];\n\\end{tikzpicture}",
    "\\node[robot] (a) at (0,0) {};\n\\node at (1,1.5) {$r_1$};\n\\draw (-2,0.1) node {c};",
];

#[test]
fn every_form_gives_the_same_points() {
    all_read_as(THREE, &[LITERALS, TABLES, LISTS, OTHERS].concat());
}

#[test]
fn lights_are_kept() {
    all_read_as(
        "0,0 0,2:candidate",
        &[
            "0,0 0,2:candidate",
            "0,0\n0,2:candidate",
            "0,0\n0,2,candidate",
            "0 0\n0 2 candidate",
            "Colour;y;x\n;0;0\ncandidate;2;0",
            "x y light\n0 0\n0 2 candidate",
            "   x  y      light\n0  0  0        NaN\n1  0  2  candidate",
            "[(0, 0), (0, 2, 'candidate')]",
            "(0,0) (0,2):candidate",
            r#"{"robots":[{"at":["0","0"]},{"at":["0","2"],"light":"candidate","frame":[[1,0],[0,1]]}]}"#,
            r#"{"x":[0,0],"y":[0,2],"color":[null,"candidate"]}"#,
        ],
    );
}

#[test]
fn one_point_is_a_list_and_its_digits_are_exact() {
    all_read_as(
        "-1,2",
        &["-1,2", "-1 2", "(-1, 2)", "[[-1,2]]", "x,y\n-1,2", "{\"x\":-1,\"y\":2}"],
    );
    let exact = "9007199254740993,10000000000000000001/100000000000000000000";
    all_read_as(exact, &["[[9007199254740993, 0.10000000000000000001]]"]);
}

#[test]
fn faults_name_their_line_and_cause() {
    let cases = [
        ("", "there are no points"),
        ("x,y\n# none", "there are no points"),
        ("[]", "there are no points"),
        ("0,0 1", "`1` is not a point"),
        ("0,0 1,a", "`a` is not a number"),
        ("0,0 1,1,1", "`1,1,1` is not a point"),
        ("0,0 1,1:", "`1,1:` is not a point"),
        ("0,0 1/0,1", "divides by zero"),
        ("0,5;1,5", "could be two points"),
        ("0,5 1,5\n2,5 3,5", "line 2: a second list"),
        ("0 1,5\n2 3", "line 1: `1,5` could be a point or"),
        ("0,0,0\n1,2,3\n2,5,1", "line 1: `0,0,0` has more columns"),
        ("x,0,1\ny,2,3", "line 1: `x,0,1` looks like one coordinate"),
        ("off,0,1\nleader,2,3", "line 1: `off,0,1` has more columns"),
        ("x,y\n0,0\n1,5,2", "line 3: `1,5,2` does not fit the header"),
        ("x,y,light\n1,5,2", "line 2: `2` is not the name of a light"),
        ("id x y mass\n0 1 1 5\n2 2 5", "line 3: `2 2 5` does not fit the header"),
        ("id,x,y\n1,0,2\nTotal,0,2", "line 3: `Total,0,2` looks like a summary"),
        ("0,1\n0.0,0.0\n1.0,1.5", "line 1: `0,1` could be a point or pandas'"),
        ("x,y\n0,\n1,1", "line 2: y is missing"),
        ("x,y\n0,0\n#N/A,1", "line 3: `#N/A` is not a number"),
        ("x,y\n0,0\n#DIV/0!,1", "line 3: `#DIV/0!` is not a number"),
        ("x,y\n0,0\nx,y\n1,1", "line 3: `x` is not a number"),
        ("0,0\nx,y\n1,1", "line 1: `0,0` is above the header"),
        ("x,x,y\n0,0,0", "line 1: `x` and `x` could both be x"),
        ("y,z\n0,0", "line 1: there is a y but no x"),
        ("id,size\n0,0", "line 1: `id, size` does not say"),
        ("0,O\n1,1", "line 1: `0,O` is not a point"),
        ("zero 0\n1 1", "line 1: `zero 0` is not a point"),
        ("nan,nan\n1,1", "line 1: `nan,nan` is not a point"),
        ("sqrt(2),one\n1,1", "line 1: `sqrt(2),one` is not a point"),
        ("3\n0 0\n1 1", "line 1: `3` is not a point"),
        ("0,0\n1\n2,2", "line 2: `1` is not a point"),
        ("x;y\n1.234;0\n2;1,5", "line 2: `1.234` could be a decimal or 1234"),
        ("x\ty\n1,234\t0", "line 2: `1,234` could be a decimal or 1234"),
        ("x;y\n1.234,5;0", "line 2: `1.234,5` has more than one mark"),
        ("x;y\n1\u{a0}234;0", "line 2: `1 234` is not a number"),
        ("   x  y\n0  0  0\n.. .. ..\n9  1  1", "line 3: `...` stands for"),
        ("[[0 0]\n ...\n [1 1]]", "line 2: `...` stands for"),
        ("[[0,0],\n[1,1]", "line 1: the `[` here is never closed"),
        ("[[0,0],\n[1,,1]]", "line 2: a value is missing"),
        ("[[0,0],\n[1,NaN]]", "line 2: `NaN` is not a number"),
        ("[[0,1,2],[3,4,5]]", "`[0, 1, 2]` is not a point"),
        ("[(0,5; 1,5)]", "is not a point"),
        ("[(0, sqrt(2))]", "cannot be computed"),
        ("[(0,0)]\n1,1", "line 2: `1` is not a list"),
        ("y,x\n(0,1)", "line 2"),
        (r#"[{"x":0,"y":0,"x":1}]"#, "`x` is given twice"),
        (r#"{"x":[0,1],"y":[0]}"#, "differ in length"),
        (r#"{"0":{"0":0,"1":1},"1":{"0":2,"1":3}}"#, "rows or columns"),
        (r#"{"robots":[[0,0]],"pattern":[[1,1]]}"#, "both `robots` and `pattern`"),
    ];
    let wrong: Vec<_> = (cases.iter().map(|(text, cause)| (text, cause, parse_points(text))))
        .filter(|(_, cause, read)| !read.as_ref().is_err_and(|e| e.to_string().contains(**cause)))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn limits_are_enforced() {
    for (form, between) in [("#,0", " "), ("#,0", "\n"), ("(#,0)", ",")] {
        let points = |n: usize| {
            let words: Vec<_> = (0..n).map(|i| form.replace('#', &i.to_string())).collect();
            parse_points(&words.join(between))
        };
        assert_eq!(points(MAX_ROBOTS).unwrap().len(), MAX_ROBOTS);
        assert!(points(MAX_ROBOTS + 1).unwrap_err().to_string().contains("more than 250"));
    }
    let long = "1e2000,0 1e2000,1\n".repeat(1300);
    assert!(parse_points(&long).unwrap_err().to_string().contains("too long in all"));
    assert!(parse_points(&"[".repeat(100_000)).unwrap_err().to_string().contains("32 deep"));
}

#[test]
fn an_argument_is_a_file_or_a_literal() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("start.csv");
    std::fs::write(&path, "x,y\n0,0\n1,one\n").unwrap();
    let error = read_points(path.to_str().unwrap(), drop).unwrap_err().to_string();
    assert!(error.contains("start.csv, line 3: `one` is not a number"), "{error}");
    for missing in ["start.csv", "data/start", "3,4.txt", "my start (2).csv", "./1"] {
        assert!(read_points(missing, drop).unwrap_err().to_string().ends_with("no such file"));
    }
    assert_eq!(written(&read_points("-1/2,3 1.e1,0", drop).unwrap()), "-1/2,3 10,0");
}

#[test]
fn a_file_holds_one_start_or_many() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("starts");
    let starts = |text: &str| {
        std::fs::write(&path, text).unwrap();
        read_starts(&path, drop).unwrap().iter().map(|start| written(start)).collect::<Vec<_>>()
    };
    for text in [LITERALS, TABLES, LISTS, OTHERS].concat() {
        assert_eq!(starts(text), [THREE]);
    }
    for text in [
        "# two starts\n0,0 1,0\n\n0,0 0,1 2,2:on\n",
        "[(0, 0), (1, 0)]\n[(0, 0), (0, 1), (2, 2, 'on')]",
        "(0,0) (1,0)\n(0,0) (0,1) (2,2):on",
        r#"[[[0,0],[1,0]], [[0,0],[0,1],[2,2,"on"]]]"#,
        r#"["0,0 1,0", "0,0 0,1 2,2:on"]"#,
        r#"{"starts":[{"robots":[[0,0],[1,0]]},{"x":[0,0,2],"y":[0,1,2],"light":["","","on"]}]}"#,
    ] {
        assert_eq!(starts(text), ["0,0 1,0", "0,0 0,1 2,2:on"], "{text}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_file_gives_points_or_a_one_line_message(
        text in prop::sample::select([LITERALS, TABLES, LISTS, OTHERS].concat()),
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, "[\\]\\[(){}\"',;:=#\\\\\n\t é0xy-]?"), 1..4),
    ) {
        let mut text: Vec<char> = text.chars().collect();
        for (at, removed, inserted) in edits {
            let at = at.index(text.len());
            text.splice(at..text.len().min(at + removed), inserted.chars());
        }
        match parse_points(&text.into_iter().collect::<String>()) {
            Ok(points) => prop_assert!(!points.is_empty()),
            Err(error) => prop_assert!(!error.to_string().contains('\n')),
        }
    }
}
