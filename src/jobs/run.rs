//! Hands the tasks of a shard to threads.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::plan::Tasks;
use super::progress::{Ending, Share, Stopped, Sum};
use super::turns::{SPARE_THREADS, Turns};
use crate::error::Error;
use crate::lang::Model;
use crate::stop::interrupt;
use crate::world::{Limit, Limits, Watch};

const TICK: Duration = Duration::from_millis(20);
/// Progress is saved after a twentieth of the time run so far, but within these bounds.
const BETWEEN_SAVES: (Duration, Duration) = (Duration::from_millis(250), Duration::from_secs(30));
/// As much as the main thread has, for deeply nested models.
const STACK_BYTES: usize = 8 << 20;

/// The threads and limits of one command.
pub(crate) struct Runner {
    threads: usize,
    limits: Limits,
    began: Instant,
    watch: Arc<Watch>,
    stopped: Mutex<Option<Limit>>,
    /// A command may draw a progress bar, and interrupt every search of the process. A call of the
    /// library must do neither.
    is_command: bool,
}

/// One task while it is being done.
pub(crate) struct Job<'a> {
    /// Its number in the whole list.
    pub index: u64,
    pub runner: &'a Runner,
    pub turns: Arc<Turns>,
    is_cut_off: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Job<'a> {
    pub fn watch(&self) -> &'a Arc<Watch> {
        &self.runner.watch
    }

    /// If `limit` is one of the whole command's, such as its time, the run ends and this task stays
    /// to be done. The other limits give the same result on every run, and so are part of it.
    pub fn note(&mut self, limit: Option<Limit>) {
        if let Some(limit) = limit.filter(|limit| limit.ends_the_command()) {
            self.is_cut_off = true;
            self.runner.stop(limit);
        }
    }

    pub fn is_cut_off(&self) -> bool {
        self.is_cut_off
    }
}

impl Runner {
    /// `limits.max_time` counts from `began`.
    pub fn new(threads: Option<u16>, limits: &Limits, began: Instant) -> Runner {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let mut left = limits.clone();
        left.max_time = limits.time_left(began);
        Runner {
            threads: threads.map_or_else(cores, usize::from),
            limits: limits.clone(),
            began,
            watch: Watch::new(&left),
            stopped: Mutex::new(None),
            is_command: true,
        }
    }

    /// For a call of the library. Its tasks must all heed [`Runner::watch`].
    pub fn quiet(threads: Option<u16>, limits: &Limits) -> Runner {
        Runner { is_command: false, ..Runner::new(threads, limits, Instant::now()) }
    }

    /// The bytes that each thread may take.
    pub fn memory_per_thread(&self) -> u64 {
        self.limits.max_memory / self.threads.max(1) as u64
    }

    pub fn watch(&self) -> &Arc<Watch> {
        &self.watch
    }

    /// Runs `work`, whose parallel loops get as many threads as the tasks do.
    pub fn in_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> Result<T, Error> {
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
        let refuse = |why| Error::new(format!("cannot start {} threads: {why}", self.threads));
        Ok(pool.build().map_err(refuse)?.install(work))
    }

    pub fn is_stopped(&self) -> bool {
        self.watch.check().is_err()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.limits.time_left(self.began)
    }

    fn stop(&self, limit: Limit) {
        lock(&self.stopped).get_or_insert(limit);
        // Each search watches the clock itself, but might never see the memory that another held.
        if limit != Limit::Time && self.is_command {
            interrupt();
        }
    }

    /// Does what is left of `share`, and saves it now and then and at the end.
    ///
    /// `each` gives all the tasks that `tasks` describes, in order. Every thread calls `worker`
    /// once, for a function that does one task and may keep caches from one to the next.
    pub fn run<T: Tasks, Task, S: Sum, W: FnMut(Task, &mut Job<'_>) -> Result<S, Error>>(
        &self,
        model: &Model,
        (tasks, each): (&T, impl Iterator<Item = Task> + Send),
        Share { shard, progress, outdated, mut save }: Share<S>,
        worker: impl Fn() -> W + Sync,
    ) -> Result<Ending<S>, Error> {
        let total = shard.share(tasks.size()?);
        let (again, fresh) = (progress.pending.clone(), progress.next);
        let is_complete = progress.done() >= total;
        let bar = if self.is_command {
            progress_bar(total, progress.done(), T::TASK)
        } else {
            ProgressBar::hidden()
        };
        let (progress, partial) = (Mutex::new(progress), Mutex::new(S::default()));
        let (error, has_error) = (Mutex::new(None::<(u64, Error)>), AtomicBool::new(false));
        let may_go_on = || !has_error.load(Relaxed) && self.watch.check().is_ok();
        let queue = (0u64..)
            .zip(each)
            .take_while(|(index, _)| !is_complete && (index % 1024 != 0 || may_go_on()))
            .filter_map(|(index, task)| Some((shard.position(index)?, index, task)))
            .filter(|(position, ..)| *position >= fresh || again.contains(position));
        let queue = Mutex::new(queue.fuse());
        let turns = Arc::new(Turns::new(self.threads));
        let take = || {
            let mut queue = lock(&queue);
            let (position, index, task) = may_go_on().then(|| queue.next())??;
            let mut progress = lock(&progress);
            progress.pending.insert(position);
            progress.next = progress.next.max(position + 1);
            Some((
                position,
                task,
                Job { index, runner: self, turns: turns.clone(), is_cut_off: false },
            ))
        };
        // Tasks are taken in order and finished, so the first error is always the same one.
        let fail = |index: u64, why: Error| {
            has_error.store(true, Relaxed);
            let mut first = lock(&error);
            *first = first.take().into_iter().chain([(index, why)]).min_by_key(|error| error.0);
        };
        let serve = || {
            let mut work = worker();
            while let Some((position, task, mut job)) = take() {
                match work(task, &mut job) {
                    Err(why) => fail(job.index, why),
                    Ok(sum) if !job.is_cut_off => {
                        let mut progress = lock(&progress);
                        progress.pending.remove(&position);
                        progress.tally.add(sum);
                    }
                    Ok(sum) if sum.has_failure() => lock(&partial).add(sum),
                    Ok(_) => {}
                }
            }
        };

        let (mut unsaved, mut saved) = (None, (Instant::now(), lock(&progress).done()));
        std::thread::scope(|scope| {
            // Nothing is sent: the channel closes when the last worker ends.
            let (alive, ended) = channel::<()>();
            for (number, alive) in
                (0..).zip(std::iter::repeat_n(alive, self.threads + SPARE_THREADS))
            {
                let (turns, serve) = (&turns, &serve);
                let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
                if let Err(why) =
                    thread.spawn_scoped(scope, move || (turns.take(number, serve), drop(alive)))
                {
                    fail(0, Error::new(format!("cannot start {} threads: {why}", self.threads)));
                }
            }
            while ended.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
                self.watch.check().unwrap_or_else(|limit| self.stop(limit));
                let done = lock(&progress).done();
                bar.set_position(done);
                let pause = (self.began.elapsed() / 20).clamp(BETWEEN_SAVES.0, BETWEEN_SAVES.1);
                if unsaved.is_none() && done > saved.1 && saved.0.elapsed() >= pause {
                    let copy = lock(&progress).clone();
                    unsaved = save(&copy).inspect_err(|_| interrupt()).err();
                    saved = (Instant::now(), done);
                }
            }
        });
        bar.finish_and_clear();

        let progress = std::mem::take(&mut *lock(&progress));
        let unsaved = unsaved.or_else(|| save(&progress).err());
        // A violation stands, whatever went wrong with another task.
        let error = match lock(&error).take() {
            Some((_, error)) if !progress.tally.has_failure() => return Err(error),
            other => other,
        };
        let (done, mut tally) = (progress.done(), progress.tally);
        tally.add(std::mem::take(&mut lock(&partial)));
        let limit = lock(&self.stopped).or(self.watch.check().err()).unwrap_or(Limit::Interrupted);
        let why = match (&unsaved, error) {
            (Some(_), _) => "its progress could not be saved".to_owned(),
            (None, Some((_, error))) => error.to_string(),
            (None, None) => limit.describe(&self.limits, 0, model),
        };
        let stopped = (done < total).then(|| Stopped { why, left: total - done });
        Ok(Ending { shard, tally, stopped, outdated, unsaved })
    }
}

/// It draws on standard error, and only if that is a terminal.
fn progress_bar(total: u64, done: u64, noun: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!(
        "{{wide_bar}} {{pos}}/{{len}} {noun}s, {{eta}} left"
    ));
    let style = style.unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(total).with_style(style).with_position(done);
    bar.reset_eta();
    bar
}
