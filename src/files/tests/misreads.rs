//! Files that are easy to misread. Each is read rightly, read with a warning, or refused.

use super::points::written;
use crate::files::{parse_points, read_points};

/// The points and the warnings, or the refusal.
fn read(bytes: impl AsRef<[u8]>) -> Result<(String, Vec<String>), String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let mut warnings = Vec::new();
    let points = read_points(file.path().to_str().unwrap(), |all| warnings = all);
    points.map(|points| (written(&points), warnings)).map_err(|error| error.to_string())
}

#[test]
fn signs_in_labels_hide_nothing() {
    let wrong: Vec<_> = [
        "name,x,y\n#1,0,5\nB,1,7",
        "name,x,y\n#1,0,5\n#2,1,7",
        "name x y\n#1 0 5\n#2 1 7",
        "#1,0,5\n#2,1,7",
        "Robot #1,0,5\nRobot #2,1,7",
        "Robot #,y,x\nA,5,0\nB,7,1",
        "id,n,name,x,y\n1,1,Robot #1,0,5\n2,2,a // b,1,7",
        "| # | x | y |\n|---|---|---|\n| #1 | 0 | 5 |\n| #2 | 1 | 7 |",
        "x,y,note\n0,5,“A\n1,7,B”",
        "name,x,y\n“a, b”,0,5\n„c“,“1”,“7”",
        "name,x,y\n\"say “hi”, then go\",0,5\nB,1,7",
        "name,x,y\n\"A,0,5\nB,1,7",
        "x,y,note\n0,5,\"A\n1,7,\"B\"",
        "x,y,note\n0,5,\"A\n1,7,\"B",
        "x,y,note\n0,5,3\" tall\n1,7,4\" tall",
        "x,y,note\n0,5,\"two\nlines\"\n1,7,",
        "\"x\n(m)\",\"y\n(m)\"\n0,5\n1,7",
        "name,x,y\n\"two\nlines\",0,5\nB,1,7",
        "Column1,0,5\nColumn2,1,7",
        "0,5 # a \"b\n1,7 # c\" d",
        "# saved 2024-01-02 10.30\nFigure 3\n0 5\n1 7",
        "x = [0, 1]\ny = [5, 7]",
        "A = (0, 5)\nB = (1, 7)",
        r#"{"x":9,"y":9,"robots":[[0,5],[1,7]]}"#,
    ]
    .map(|text| (text, read(text)))
    .into_iter()
    .filter(|(_, read)| *read != Ok(("0,5 1,7".into(), vec![])))
    .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    assert_eq!(read("x,y,note,light\n0,5,a #1,on").unwrap().0, "0,5:on");
}

#[test]
fn what_is_left_out_or_guessed_is_named() {
    let cases = [
        ("0,5\n#3,3\n1,7", "line 2: `#3,3` is left out as a comment"),
        ("id,x,y\n1,0,5\n#2,3,3\n3,1,7", "line 3: `#2,3,3` is left out as a comment"),
        ("name,x,y\n%a,3,3\nB,0,5\nC,1,7", "line 2: `%a,3,3` is left out as a comment"),
        ("0,5 1,7 #3 3,3", "line 1: `3 3,3` is left out as a comment"),
        ("x,y,note\n0,5,\"A\n3,3,B\"\n1,7,C", "line 3: `3,3,B\"` is inside the quotes"),
        ("x,note,y\n0,\",3\n3,\",5\n1,,7", "line 3: `3,\",5` is inside the quotes"),
        ("(0,5),#(3,3),\n(1,7)", "line 1: `(3,3),` is left out as a comment"),
        ("#{\"x\":3,\"y\":3}\n(0,5)\n(1,7)", "is left out as a comment"),
        ("A //3 3\nB 0 5\nC 1 7", "line 1: `A //3 3` is left out as a title"),
        ("the first robot 3 3\n0 5\n1 7", "line 1: `the first robot 3 3` is left out as a title"),
        ("the leader (3,3)\n(0,5)\n(1,7)", "line 1: `the leader (3,3)` is left out as a title"),
        ("A,3,3,on\nname,x,y\nB,0,5\nC,1,7", "line 1: `A,3,3,on` is left out as a title"),
        ("r,theta\n0,5\n1,7", "line 1: `r` is read as x and `theta` as y"),
        ("id,lat,lon\n1,0,5\n2,1,7", "line 1: `lat` is read as x and `lon` as y"),
        ("a,b,size_x,size_y\n3,3,0,5\n4,4,1,7", "`size_x` is read as x and `size_y` as y"),
        ("# r theta\n0 5\n1 7", "line 1: `# r theta` speaks of other coordinates"),
        ("# y position, x position\n0,5\n1,7", "speaks of other coordinates"),
        ("polar = [(0,5), (1,7)]", "`polar` speaks of other coordinates"),
        ("x,y,z\n0,5,1\n1,7,2", "line 1: `z` varies"),
        ("id,x,y,mass\n1,0,5,2\n2,1,7", "line 3: `2,1,7` has fewer cells"),
        ("name,x,y\nA,0,5\nTotal:,1,7", "line 3: `Total:,1,7` is read as a point"),
        ("u = [0, 5]\nv = [1, 7]", "line 1: `u` is read as one point"),
        (r#"{"r":[0,5],"theta":[1,7]}"#, "`r` is read as one point"),
        (r#"{"columns":["r","phi"],"data":[[0,5],[1,7]]}"#, "`r` is read as x"),
        (r#"{"leader":[3,3],"robots":[[0,5],[1,7]]}"#, "`leader` is left out"),
        ("EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 0 5\n2 1 7", "latitude and longitude"),
        (
            "\\fill (0,5) circle (1) (1,7) circle (1);\n\\node at (3,3) {};",
            "line 2: `(3,3)` is left",
        ),
        ("\\node at (0,5) {};\\node (a) at (1,7) {};\n\\node[right=of a] {};", "line 2: `\\node"),
        ("\\node at (0,5) {};\n\\node[xshift=1cm] at (1,7) {};", "may move points"),
    ];
    let wrong: Vec<_> = (cases.iter().map(|(text, warning)| (text, warning, read(text))))
        .filter(|(_, warning, read)| {
            !matches!(read, Ok((points, all))
                if points == "0,5 1,7" && all.len() == 1 && all[0].contains(**warning))
        })
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
    let (_, warnings) = read("0,0\n".to_owned() + &"# 1,1\n".repeat(50)).unwrap();
    assert!(warnings.len() == 11 && warnings[10].contains("50 in all"), "{warnings:?}");
}

#[test]
fn refusals_name_the_cause() {
    let cases = [
        ("%a,0,5\n%b,1,7", "line 1: `%a,0,5` is left out as a comment"),
        ("x,y\n0,5\nSource: a survey", "line 3: `Source: a survey` is not a point"),
        ("x1,0,1\ny1,5,7", "transpose the table"),
        (",A,B\nx,0,1\ny,5,7", "transpose the table"),
        ("x =\n 0 1\ny =\n 5 7", "line 3: `y =` begins another matrix"),
        ("x = [0, 1, 2]\ny = [5, 7]", "differ in length"),
        ("1.0e+03 *\n[0 5; 1 7]", "scale factor"),
        ("[0 1; 5 7]'", "transposed or scaled"),
        ("np.array([[0, 1], [5, 7]]).T", "transposed or scaled"),
        ("[0 5; 1 7] * 10", "transposed or scaled"),
        ("MULTIPOINT (0 0 0, 1 1 1)", "`[0, 0, 0]` is not a point"),
        ("POLYGON ((0 0, 1 2, 3 1, 0 0))", "WKT"),
        ("id,geometry\n1,POINT (0 5)", "WKT"),
        ("<svg>\n<circle cx=\"0\" cy=\"5\"/>\n</svg>", "SVG"),
        ("- x: 0\n  y: 5", "YAML"),
        ("0 & 5 \\\\\n1 & 7 \\\\", "LaTeX"),
        ("DIMENSION: 3\nNODE_COORD_SECTION\n1 0 5\n2 1 7", "does not match the 2 nodes"),
        ("NODE_COORD_SECTION\n1 0 5 2", "line 2: `1 0 5 2` is not a TSPLIB node"),
        ("\\coordinate (A) at (0,0);\n\\coordinate (B) at (30:1);", "line 2: `(30:1)` is a TikZ"),
        ("\\fill (0,0) circle (1) ++(1,0) circle (1);", "`++(1,0)` is a TikZ position"),
        ("\\foreach \\x in {0,1} \\fill (\\x,0) circle (1);", "would have to be computed"),
        ("\\draw (0,0) -- (1,1);", "no TikZ coordinate"),
    ];
    let wrong: Vec<_> = (cases.iter().map(|(text, cause)| (text, cause, read(text))))
        .filter(|(_, cause, read)| !read.as_ref().is_err_and(|error| error.contains(**cause)))
        .collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn other_code_pages_are_read_or_named() {
    // In Windows-1252, the first bytes of these Shift-JIS characters are typographic quotes.
    let labels = b"name,x,y,note\n\x94\xC8\x95\x5C,0,5,\x93\x8C\n\x93\x8C,1,7,\n";
    assert_eq!(read(labels), Ok(("0,5 1,7".into(), vec![])));
    let minus = read(b"x,y\n\x81\x7C1,5\n").unwrap_err();
    assert!(minus.contains("Shift-JIS") && minus.contains("save it as UTF-8"), "{minus}");
}

#[test]
fn the_library_refuses_what_it_cannot_warn_of() {
    assert!(parse_points("r,theta\n1,90").unwrap_err().to_string().contains("`theta` as y"));
    assert_eq!(written(&parse_points("0,5\n# 3,3").unwrap()), "0,5");
}
