//! What `sweep --slurm` hands to Slurm. `.ci/slurm` tests against the real thing.

use std::os::unix::fs::PermissionsExt;

use crate::run::{Desk, Output};
use crate::sweep::{BUMP, SWEEP};

/// Runs each task at once. Like sbatch, it gives no number if quiet, and a job's status if it waits.
const SBATCH: &str = r#"#!/bin/sh
printf '%s\n' "$*" >> calls
cat > job.sh
last=0 waits=$SBATCH_WAIT
for option; do
    case $option in
        --array=0-*) last=${option#*0-} ;;
        -Q | --quiet) quiet=1 ;;
        -W | --wait) waits=1 ;;
    esac
done
status=0
for task in $(seq 0 ${last%\%*}); do
    SLURM_ARRAY_TASK_ID=$task sh job.sh > last.log || status=$?
    cat last.log >> all.log
done
[ -n "$quiet" ] || echo "$(($(wc -l < calls)));cluster"
[ -z "$waits" ] || exit $status
"#;

const SCONTROL: &str =
    "#!/bin/sh\necho 'MaxArraySize = 9'; echo 'SchedulerParameters = a,max_array_tasks=3,b'";

fn cluster() -> Desk {
    let desk = Desk::new();
    desk.write("bump.swarm", BUMP);
    for (name, script) in [("bin/sbatch", SBATCH), ("bin/scontrol", SCONTROL)] {
        desk.write(name, script);
        std::fs::set_permissions(desk.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    desk
}

fn submit(desk: &Desk, variables: &str, arguments: &str) -> Output {
    desk.shell(&format!("export PATH=\"$PWD/bin:$PATH\" {variables}; swarmcheck {arguments}"))
}

/// What follows `--time 5` in each call of sbatch.
fn endings(desk: &Desk) -> Vec<String> {
    let calls = desk.read("calls");
    calls.lines().map(|call| call.split_once("--time 5 ").unwrap().1.to_owned()).collect()
}

#[test]
fn slurm_gets_arrays_within_its_limit_and_a_merge() {
    let sweep = format!("{SWEEP} --pattern column --keep-going --json");
    for (tasks, arrays) in [
        ("5", ["--array=0-2", "--array=0-1"]),
        ("5%2", ["--array=0-2%2", "--array=0-1%2 --dependency=afterany:1"]),
    ] {
        for how in ["-- --time 5", "--dry-run -- --time 5 > all.sh && test ! -e calls && sh all.sh"]
        {
            let desk = cluster();
            let shell = |rest: &str| {
                submit(&desk, "", &format!("{sweep} --out \"it's \\$o\" --slurm {tasks} {rest}"))
            };
            shell(how).exits(0);
            assert_eq!(endings(&desk), [arrays[0], arrays[1], "--dependency=afterany:1:2"]);
            assert_eq!(desk.read("last.log"), desk.run(&sweep).stdout);
            shell("-- --array=1").refuses("leave out --array=1");
            shell("--max-moves 3").refuses("another --max-moves");
        }
    }
}

#[test]
fn quiet_and_a_log_of_ones_own_leave_the_merge_as_it_is() {
    let desk = cluster();
    let arguments = format!("{SWEEP} --out o --slurm 2 -- --time 5 --quiet -o mine.log");
    submit(&desk, "", &arguments).exits(0).prints("as job 1, and").prints("o/merge.log");
    assert_eq!(endings(&desk), ["-o mine.log --array=0-1", "--dependency=afterany:1"]);
}

#[test]
fn waiting_is_for_the_merge_and_gives_the_verdict() {
    for (variables, option) in [("", "--wait"), ("SBATCH_WAIT=1", "")] {
        let desk = cluster();
        let arguments = format!("{SWEEP} --out o --slurm 2 --json -- --time 5 {option}");
        assert_eq!(submit(&desk, variables, &arguments).exits(1).json()["verdict"], "violated");
        assert_eq!(endings(&desk), ["--array=0-1", "--wait --dependency=afterany:1"]);
    }
    let cut_off = format!("{SWEEP} --out o --slurm 2 --max-time 0 -- --wait");
    submit(&cluster(), "", &cut_off).refuses("unfinished: shard 0/2");
}

#[test]
fn a_task_keeps_within_the_memory_that_slurm_gives_it() {
    let sweep = "sweep apf-one-axis --n 6 --grid 5x5 --threads 1 --out o --slurm 1";
    for (variables, option, limit) in [
        ("SLURM_MEM_PER_NODE=5", "", "4.0 MiB"),
        ("SLURM_MEM_PER_CPU=1 SLURM_CPUS_ON_NODE=5", "", "4.0 MiB"),
        ("SLURM_MEM_PER_NODE=5", "--max-memory 1MiB", "1.0 MiB"),
    ] {
        let desk = cluster();
        submit(&desk, variables, &format!("{sweep} --max-time 60s {option}")).exits(0);
        assert!(desk.read("all.log").contains(&format!("--max-memory {limit}")), "{variables}");
    }
}

#[test]
fn tasks_get_the_scales_and_rerun_outdated_shards() {
    let (desk, name) = (cluster(), "o/shard-0-of-1.json");
    let sweep = "sweep bump.swarm --n 2 --random 5 --scales 9 --out o --json";
    let whole = desk.run(sweep).stdout;
    desk.write(name, desk.read(name).replacen("\"engine\"", "\"unread\"", 1));
    let report = submit(&desk, "", &format!("{sweep} --slurm 1")).exits(0).json();
    assert_eq!(report["outdated"][0]["shard"], "0/1");
    submit(&desk, "", &format!("{sweep} --slurm 1 --redo")).exits(0);
    assert_eq!(desk.read("last.log"), whole);
}

#[test]
fn a_proof_is_submitted_as_one_and_its_merge_tries_again_without_the_cuts() {
    let desk = cluster();
    desk.write("m.swarm", crate::prove::RELAY);
    let proof = "prove m.swarm --n 2 --out o --slurm 2 --max-time 1h";
    let script = submit(&desk, "", &format!("{proof} --dry-run")).exits(0).stdout;
    assert!(!script.contains("sweep") && script.matches("--max-time").count() == 2, "{script}");
    submit(&desk, "", &format!("{proof} -- --wait")).exits(0).prints("Verdict: holds");
    assert!(desk.read("last.log").contains("Verdict: holds"));
}
