use crate::files::{nearly_collinear, parse_points};

fn warnings(text: &str) -> Vec<String> {
    let points: Vec<_> = parse_points(text).unwrap().into_iter().map(|point| point.at).collect();
    nearly_collinear(&points)
}

fn many(point: impl Fn(i32) -> String) -> String {
    (0..250).map(point).collect::<Vec<_>>().join(" ")
}

#[test]
fn rounded_points_are_reported() {
    for text in [
        "0,0 1,0.333 3,1",
        "0,0 2,0.6666 3,1",
        "0,0 1,0.333333 3,1",
        "3,1 0,0 1,0.3333333333333333",
        "0,0 1,3.333333333333333148e-01 3,1",
        "0,0 0.1,0.1 0.3,0.30000000000000004",
        "0,0 6.123233995736766e-17,1 0,2",
        "0,0 1,1 2,2.0000000001",
        "1000,1000 1001,1000.333333 1003,1001",
    ] {
        assert_eq!(warnings(text).len(), 1, "{text}");
    }
    let expected = "(1, -0.333333) is within rounding of the line from (0, 0) to (3, -1) but not";
    assert!(warnings("1,-0.333333 3,-1 0,0")[0].starts_with(expected));
}

#[test]
fn exact_points_are_not() {
    for text in [
        "0,0",
        "0,0 1,1/3 3,1",
        "0,0 100,99 101,100",
        "0,0 1,333/1001 3,1",
        "0,0 1,0.5 2,1.01",
        "0,0 1,0.001 2,0",
        "0,0 1,1.001 2,2",
        "0,0 1,1/1024 1025,1",
        "0,0 1,0.333333 3,0.999999",
        "0,0 1,0.333533 3,1",
        "0,0 0.000001,0 0,0.000001",
        "0.333333,0 0.333333,0 1,1",
    ] {
        assert_eq!(warnings(text), [""; 0], "{text}");
    }
}

#[test]
fn the_largest_inputs_are_searched_to_the_end() {
    let line = |i: i32| format!("{i},{}e-16", i128::from(i) * 1234567890123457);
    assert_eq!(warnings(&many(line)), [""; 0]);
    let last_three = ["1000,-7", "1001,-6.666667", "1003,-6"];
    let text = many(|i| if i < 247 { line(i) } else { last_three[i as usize - 247].into() });
    assert_eq!(warnings(&text).len(), 1);
    assert_eq!(warnings(&many(|i| format!("{i},{}", f64::from(i) / 3.0))).len(), 3);
}
