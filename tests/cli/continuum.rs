//! `check` where destinations and stops form a continuum.

use crate::run::{Desk, run};

const WALK: &str = "lights watcher, walker, walked, copied\nagreement two-axis\n\
    always fine: not any(r.stable and r.light != watcher and r.y == 7/19 for r in robots)\n";

#[test]
fn a_bug_that_needs_one_destination_or_one_stop_is_found() {
    let walk = "if me.light == walker { light walked; move (0, 1) }";
    let copy = "else if me.light == watcher and the(seen).light == walked { light copied; move (0, the(seen).y) }";
    for (rule, moves) in
        [(format!("{walk} {copy}"), ""), (walk.to_owned(), "--movement non-rigid --delta 1/10")]
    {
        let desk = Desk::new();
        desk.write("m.swarm", format!("{WALK}rule {{ {rule} }}"));
        let check = format!("check m.swarm --robots '0,0 3,0:walker' --units 1 {moves}");
        desk.run(&format!("{check} --out bug")).exits(1).prints("7/19");
        desk.run("replay bug/fine.json").exits(0);
        desk.write("m.swarm", format!("{}rule {{ {rule} }}", WALK.replace("7/19", "20/19")));
        desk.run(&format!("{check} --strict")).exits(0);
    }
}

#[test]
fn robots_that_swap_must_meet_and_discs_that_touch_do_not_overlap() {
    let desk = Desk::new();
    let swap = "lights off, done\nrule { if me.light == off { light done; move the(seen) } }\neventually meet: collision";
    desk.write("swap.swarm", swap)
        .run("check swap.swarm --robots '0,0 1,0' --scheduler all --strict")
        .exits(0);
    desk.write("miss.swarm", swap.replace("the(seen)", "the(seen) + perp(the(seen))"));
    desk.run("check miss.swarm --robots '0,0 1,0' --scheduler fsync").exits(1);
    let discs = "lights a, b\nagreement two-axis\nrule { if me.light == a { light b; move (3, 0) } }\n\
        always apart: all(dist2(p, q) >= 4 for p in robots for q in robots if p != q)";
    desk.write("discs.swarm", discs)
        .run("check discs.swarm --robots '0,0 1,2' --units 1 --strict")
        .exits(0);
}

#[test]
fn two_colours_suffice_for_every_distance_and_delta() {
    let prove = "prove rendezvous/heriban-2 --n 2 --lights any --movement non-rigid";
    run(prove).exits(0).prints("every positive delta");
    run(&prove.replace("heriban", "viglietta")).exits(1);
}

#[test]
fn a_stored_expectation_of_sampled_is_met_by_holds() {
    let desk = Desk::new();
    desk.write("m.swarm", "extends \"rendezvous/heriban-2\"\nexpect sampled: robots \"0,0 1,0\"");
    desk.run("test m.swarm").exits(0).prints("it now holds");
}
