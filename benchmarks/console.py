"""The console's page in headless Chromium: panning 2,000 sites against 5, and its memory over a mission of a day.

The server and the page are the real ones. In place of ROS, a plan is played to them.
"""

import argparse
import asyncio
import bisect
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from contextlib import asynccontextmanager
from pathlib import Path

import aiohttp
import numpy as np
from playwright.async_api import async_playwright, expect

from uavugv_planner import GpsPoint, Mission, PlanOptions, Point, Site, enu_to_gps, plan
from uavugv_planner import uav_from_profile as drone
from uavugv_planner import ugv_from_profile as rover
from uavugv_planner.console import desk
from uavugv_planner.console.protocol import Curves, Log, Missions, Planned, State, Vehicle
from uavugv_planner.console.server import serving
from uavugv_planner.formats.mission.file import dump_request
from uavugv_planner.model.geometry import between
from uavugv_planner.model.timeline import timeline

CHROMIUM = shutil.which(os.environ.get("CHROMIUM", "chromium"))
DAY_S = 86_400
DATUM = GpsPoint(39.96, -75.189)
DRAGS, STEPS = 10, 30
RECORD_FRAMES = """() => {
  window.frames_ms = [];
  const next = (before) => requestAnimationFrame((now) => { if (before) frames_ms.push(now - before); next(now); });
  next(0);
}"""
# So that a day's run of minutes makes as many polls as it can.
HURRY = """{
  const [wait, poll] = [setTimeout, view.link.poll];
  window.polls = 0;
  window.setTimeout = (act, ms, ...more) => wait(act, ms === POLL_MS ? 0 : ms, ...more);
  view.link.poll = () => (polls++, poll.call(view.link));
}"""


class Playback:
    """A `Station` that goes through a plan, stretched to a day, and replans after every landing."""

    name, problem, offer, is_warming_up = "benchmark", "", None, False

    def __init__(self, count: int) -> None:
        places = np.random.default_rng(0).uniform(-1, 1, (count, 2)) * 25 * count**0.5
        sites = tuple(Site(f"tree {number}", Point(*place), 10) for number, place in enumerate(places.tolist()))
        self.mission = Mission(sites=sites, datum=DATUM, standoff_m=3, ugv=rover(battery_wh=20_000), uav=drone())
        self.plan = plan(self.mission, PlanOptions(iterations=50, prove=False))
        self._frames, self._text = timeline(self.mission, self.plan), dump_request(self.mission)
        self._times_s = [frame.t_s for frame in self._frames]
        self._names = [name for sortie in self.plan.sorties for name in sortie.sites]
        self._sortie = self._surveyed = -1
        self.go_to(0.0)

    def go_to(self, share: float) -> None:
        t_s = share * self.plan.total_time_s
        index = min(bisect.bisect(self._times_s, t_s), len(self._frames) - 1)
        before, after = self._frames[index - 1 : index + 1]
        part = (t_s - before.t_s) / (after.t_s - before.t_s or 1)
        full_wh = self.mission.ugv.battery_wh, self.mission.uav.battery_wh
        ugv, uav = (
            Vehicle(enu_to_gps(between(a, b, part), DATUM), z_m, 0.0, 1.0, 0.0, wh / full, 0.0)
            for a, b, z_m, wh, full in (
                (before.ugv, after.ugv, None, after.ugv_wh, full_wh[0]),
                (before.uav, after.uav, after.uav_z_m, after.uav_wh, full_wh[1]),
            )
        )
        done = round(share * len(self._names))
        lists = {"surveyed": self._names[:done], "remaining": self._names[done:]}
        self.state = State(time.monotonic(), "flight", run=1.0, elapsed_s=share * DAY_S, ugv=ugv, uav=uav, **lists)
        if done != self._surveyed:
            self._surveyed, first = done, max(done - 200, 0)
            events = [
                (n * DAY_S / len(self._names), "info", f"surveyed {self._names[n]!r}") for n in range(first, done)
            ]
            self.log = Log(1.0, events, first)
        if after.sortie != self._sortie:
            self._sortie, ahead = after.sortie, self._frames[index - 1 :]
            curves = Curves(
                [frame.t_s * DAY_S / self.plan.total_time_s for frame in ahead],
                [frame.ugv_wh / full_wh[0] for frame in ahead],
                [frame.uav_wh / full_wh[1] for frame in ahead],
            )
            # All of the plan each time, which is more than an executive sends, so that the page cannot shrink.
            self.missions = Missions(self._text, (), 1.0, Planned(self._text, self.plan, curves))

    async def play(self, from_share: float, to_share: float, real_s: float) -> None:
        begun_s = time.monotonic()
        while (gone := (time.monotonic() - begun_s) / real_s) < 1:
            self.go_to(from_share + (to_share - from_share) * gone)
            await asyncio.sleep(0.01)


@asynccontextmanager
async def opened(browser, station: Playback):
    async with serving(desk.Desk(station), port=0) as url:
        page = await browser.new_page(viewport={"width": 1366, "height": 768})
        page.on("pageerror", lambda error: print("The page failed:", error))
        await page.goto(url)
        await expect(page.locator("#sites label")).to_have_count(len(station.mission.sites), timeout=120_000)
        session = await page.context.new_cdp_session(page)
        await session.send("Performance.enable", {"timeDomain": "threadTicks"})
        yield page, session
        await page.close()


async def metrics(session) -> dict[str, float]:
    return {each["name"]: each["value"] for each in (await session.send("Performance.getMetrics"))["metrics"]}


async def pan(browser, station: Playback, zoom: int) -> tuple[float, float, float]:
    """The median and the 99th percentile of a frame, and the main thread's CPU time for a drag, in ms."""
    playing = asyncio.ensure_future(station.play(0.5, 0.51, DAY_S / 100))
    async with opened(browser, station) as (page, session):
        await page.evaluate("(by) => void view.ground.map.setZoom(view.ground.map.getZoom() + by)", zoom)
        await asyncio.sleep(3)
        await page.evaluate(RECORD_FRAMES)
        before = await metrics(session)
        for drag in range(DRAGS):
            start, end = ((300, 300), (600, 500))[:: 1 if drag % 2 else -1]
            await page.mouse.move(*start)
            await page.mouse.down()
            await page.mouse.move(*end, steps=STEPS)
            await page.mouse.up()
            await asyncio.sleep(0.5)
        busy_ms = 1000 * ((await metrics(session))["TaskDuration"] - before["TaskDuration"]) / DRAGS
        frames_ms = await page.evaluate("frames_ms")
    playing.cancel()
    return statistics.median(frames_ms), float(np.percentile(frames_ms, 99)), busy_ms


def resident_mb(pid: int | str) -> float:
    """Without the pages of the program's own files."""
    return int(Path(f"/proc/{pid}/status").read_text().split("RssAnon:")[1].split()[0]) / 1024


@asynccontextmanager
async def bare_chromium(url: str):
    """Gives the DevTools calls of the page and of the browser. Playwright would have the page keep every reply."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        options = ["--headless", "--no-sandbox", "--no-proxy-server", "--window-size=1366,768"]
        options += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--remote-debugging-port=0"]
        browser = subprocess.Popen([CHROMIUM, *options, f"--user-data-dir={profile}", url], stderr=subprocess.DEVNULL)
        try:
            await asyncio.sleep(15)
            port, path = Path(profile, "DevToolsActivePort").read_text().split()
            async with aiohttp.ClientSession(f"http://127.0.0.1:{port}") as http:
                (page,) = (each for each in await (await http.get("/json")).json() if each["url"] == url)
                yield [DevTools(await http.ws_connect(each)) for each in (f"/devtools/page/{page['id']}", path)]
        finally:
            browser.terminate()
            browser.wait()


class DevTools:
    def __init__(self, socket) -> None:
        self._socket = socket

    async def send(self, method: str, **params):
        await self._socket.send_json({"id": 1, "method": method, "params": params})
        while "id" not in (reply := await self._socket.receive_json()):
            pass
        return reply["result"]


async def day(station: Playback, real_s: float) -> None:
    desk._FOLLOW_S = 0.01  # so that the tracks get as many points as they can
    station.go_to(0.0)
    async with serving(desk.Desk(station), port=0) as url, bare_chromium(url) as (page, browser):
        await page.send("Performance.enable")
        await page.send("Runtime.evaluate", expression=HURRY)
        print("\nHour    Polls  Script, MB  DOM, MB  DOM nodes  Listeners  Renderer, MB  Server, MB")
        for hour in range(3, 25, 3):
            await station.play((hour - 3) / 24, hour / 24, real_s / 8)
            await page.send("HeapProfiler.collectGarbage")
            now, found = await metrics(page), (await browser.send("SystemInfo.getProcessInfo"))["processInfo"]
            renderer_mb = max(resident_mb(each["id"]) for each in found if each["type"] == "renderer")
            heap = await page.send("Runtime.getHeapUsage")
            polls = (await page.send("Runtime.evaluate", expression="polls"))["result"]["value"]
            print(
                f"{hour:>4} {polls:>8,} {heap['usedSize'] / 1e6:>11.1f} {heap['embedderHeapUsedSize'] / 1e6:>8.1f}"
                f" {now['Nodes']:>10,.0f}"
                f" {now['JSEventListeners']:>10,.0f} {renderer_mb:>13.0f} {resident_mb('self'):>11.0f}",
                flush=True,
            )


async def main(day_minutes: float) -> None:
    small, large = Playback(5), Playback(2000)
    print(f"2,000 sites in {len(large.plan.sorties)} sorties\n")
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM)
        print("Panning                 Frame, ms: median    99%  CPU a drag, ms  Against 5 sites")
        base_ms = None
        for label, station, zoom in (("5 sites", small, 0), ("2,000, all", large, 0), ("2,000, with names", large, 3)):
            median_ms, slow_ms, busy_ms = await pan(browser, station, zoom)
            base_ms = base_ms or busy_ms
            print(f"{label:<35} {median_ms:>5.1f} {slow_ms:>6.1f} {busy_ms:>15.0f} {busy_ms / base_ms:>15.1f}x")
    if day_minutes:
        await day(large, 60 * day_minutes)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=12, help="the real time that the day takes; 0 leaves it out")
    asyncio.run(main(parser.parse_args().minutes))
