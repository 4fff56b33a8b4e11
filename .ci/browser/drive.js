// Drives the pages that .ci/pictures has written, as a reader would.
// Usage: node drive.js CHROMIUM FOLDER

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const [executablePath, folder] = process.argv.slice(2);
const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
const browser = await chromium.launch({ executablePath, args });
const page = await (await browser.newContext({ offline: true })).newPage();
const problems = [];
page.on("pageerror", (error) => problems.push(error.message));
page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
page.on("request", (request) => request.isNavigationRequest() || problems.push(`asks for ${request.url()}`));

const open = (name) => page.goto(pathToFileURL(join(folder, name)).href);
const text = (selector) => page.locator(selector).textContent();
const row = (robot) => page.locator("#robots tr").nth(robot).locator("td").allTextContents();
const isAt = async (step) => assert.match(await text("#position"), new RegExp(`^step ${step} of`));

async function stepsByEveryMeans() {
  await open("collision.html");
  await page.click("#forward");
  await isAt(1);
  assert.match(await text("#source .lit"), /move|light/);
  assert.equal(await page.locator("#plane .pending").count(), 1);
  for (const [key, step] of [["ArrowRight", 2], ["ArrowLeft", 1], ["End", 34], ["ArrowRight", 34]]) {
    await page.keyboard.press(key);
    await isAt(step);
  }
  assert.match(await text("#narration"), /collide at \(-3, 0\)/);
  assert.deepEqual([(await row(0))[1], (await row(1))[1]], ["(-3, 0)", "(-3, 0)"]);
  assert.equal(await page.locator("#plane .collision").count(), 1);
  await page.locator("#scrub").fill("20");
  await isAt(20);
  await page.click('#graph [data-step="21"]');
  await isAt(21);
  await page.click('#timeline [data-step="5"]');
  await isAt(5);
  await page.keyboard.press("Space");
  await page.locator("#position", { hasText: /^step (?!5 )/ }).waitFor();
  await page.keyboard.press("Space");
  assert.equal(await text("#play"), "Play");
}

// The page works out views itself, so they are compared with the replayer's at every look.
async function showsEachRobotsView() {
  await open("crowd.html");
  const { steps } = JSON.parse(await text("#data"));
  const looks = steps.map((step, index) => ({ ...step, index })).filter((step) => step.look?.hidden.length);
  assert.ok(looks.length > 0);
  const unseen = await page.evaluate((looks) => looks.map(({ robot, index }) => {
    for (const [id, value, event] of [["scrub", index + 1, "input"], ["view", robot, "change"]]) {
      Object.assign(document.getElementById(id), { value }).dispatchEvent(new Event(event));
    }
    const rows = [...document.querySelectorAll("#robots tr")];
    return rows.flatMap((row, other) => (row.textContent.endsWith("hidden") ? [other] : []));
  }), looks);
  assert.deepEqual(unseen, looks.map((step) => step.look.hidden));

  // Robot 0 is at (0, 0) and robot 2 at (1, 3), and both have unit 3.
  await open("mutant.html");
  await page.keyboard.press("v");
  assert.equal((await row(2))[1], "(1/3, 1)");
  await page.keyboard.press("g");
  assert.equal((await row(2))[1], "(1, 3)");
}

async function keepsNamesAsText() {
  await open("odd.html");
  assert.match(await text("#source"), /<\/script><b>bold/);
  assert.match(await text("#legend"), /灯_α/);
  assert.equal(await page.locator("b").count(), 0);
}

async function playsEveryPageToItsEnd() {
  for (const name of readdirSync(folder).filter((name) => name.endsWith(".html"))) {
    await open(name);
    if ((await page.locator("#scrub").count()) === 0) continue;
    for (const key of ["End", "v", "ArrowLeft", "g", "End"]) await page.keyboard.press(key);
    assert.ok((await text("#narration")).endsWith(await text("#failure")), name);
    assert.doesNotMatch(await page.locator("#plane").innerHTML(), /NaN|Infinity/, name);
  }
}

try {
  for (const test of [stepsByEveryMeans, showsEachRobotsView, keepsNamesAsText, playsEveryPageToItsEnd]) {
    await test();
    assert.deepEqual(problems, []);
    console.log(`ok ${test.name}`);
  }
} finally {
  await browser.close();
}
