"""Hands bigfit's tasks to a Dask cluster. bigfit starts it, and is its only user.

Orders come on standard input, each as a line "ORDER SIZE" and then so many bytes:

    connect     a scheduler's address; first, and once
    everywhere  a task to run on each worker; their replies are followed by "ready"
    submit      a task to run on any; replies keep the order of the tasks

Events leave on standard output, each as a line of JSON and then its "size" bytes. Any but
"ready" and "reply" is the last. The end of the input cancels all tasks.
"""

from __future__ import annotations

import asyncio
import json
import os
import sys
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor, wait
from importlib import import_module
from subprocess import PIPE, Popen
from typing import Any, BinaryIO, Callable

Reply = dict[str, Any]

# In seconds.
CONNECT_WITHIN = 5  # unless Dask's settings say otherwise
FIRST_WORKER_WITHIN = 5
NEXT_WORKER_WITHIN = 60  # once all have gone, since they may be restarting
SILENCE = 60  # after which a scheduler counts as dead
POLL = 0.2

RETRIES = 2  # of a bigfit that was killed
SIGNALLED = 128  # exit codes above this are bigfit's own answer to a signal


class Failure(Exception):
    """Ends the run with an event, which bigfit puts into words."""

    def __init__(self, event: str, detail: object = "", worker: str = "") -> None:
        if isinstance(detail, BaseException):
            cause = detail.__cause__ or detail
            detail = str(cause) or type(cause).__name__
        self.fields: dict[str, Any] = {"event": event, "detail": detail, "worker": worker}


# These three run on the workers.


def run_bigfit(task: bytes, worker: str, cancelled: Callable[[], bool]) -> Reply:
    """Runs it until it ends or is cancelled. Its input stays open, and closes if this worker dies, which stops it too."""
    for tries_left in range(RETRIES, -1, -1):
        try:
            process = Popen(["bigfit", "worker"], stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0)
        except OSError as error:
            return {"worker": worker, "absent": True, "complaint": error.strerror}
        with process, ThreadPoolExecutor(3) as pool:
            assert process.stdin and process.stdout and process.stderr
            pool.submit(write_all, process.stdin, task)
            output, complaint = pool.submit(process.stdout.read), pool.submit(process.stderr.read)
            while wait([output], POLL).not_done:
                if cancelled():
                    process.terminate()
            code = process.wait()
        if 0 <= code <= SIGNALLED or not tries_left or cancelled():
            break
    return {"worker": worker, "exit": code, "complaint": complaint.result()[:4096].decode(errors="replace"), "output": output.result()}


def bigfit_task(task: bytes, key: str) -> Reply:
    worker = import_module("distributed").get_worker()
    return run_bigfit(task, worker.address, lambda: getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled")


async def bigfit_roll(task: bytes, dask_worker: Any) -> Reply:
    deadline = time.monotonic() + SILENCE
    return await asyncio.to_thread(run_bigfit, task, dask_worker.address, lambda: time.monotonic() > deadline)


def write_all(pipe: Any, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        rest = rest[pipe.write(rest):]


class Runner:
    def __init__(self, events: BinaryIO) -> None:
        self.events = events
        self.writing = threading.Lock()
        self.orders: asyncio.Queue[tuple[bytes, bytes]] = asyncio.Queue()
        self.submitted: asyncio.Queue[Any] = asyncio.Queue()
        self.ended = asyncio.Event()
        self.client: Any = None
        self.slots = 0

    def read_orders(self, loop: asyncio.AbstractEventLoop) -> None:
        """Has a thread of its own, so that bigfit never waits to write. It sends only a few tasks ahead."""
        while line := sys.stdin.buffer.readline():
            order, size = line.split()
            if len(data := sys.stdin.buffer.read(int(size))) == int(size):
                loop.call_soon_threadsafe(self.orders.put_nowait, (order, data))
        loop.call_soon_threadsafe(self.ended.set)

    async def tell(self, event: str, output: bytes = b"", **fields: Any) -> None:
        def write() -> None:
            with self.writing:
                write_all(self.events, json.dumps({"event": event, "size": len(output), "slots": self.slots, **fields}).encode() + b"\n")
                write_all(self.events, output)

        await asyncio.to_thread(write)

    async def connect(self, address: str) -> None:
        try:
            config, distributed = import_module("dask.config"), import_module("distributed")
        except Exception as error:
            raise Failure("no dask", error) from error
        timeout = config.get("distributed.comm.timeouts.connect")
        try:
            # Answers come through the scheduler, so that this is the only connection.
            self.client = await distributed.Client(
                address, asynchronous=True, direct_to_workers=False, set_as_default=False, name="bigfit",
                timeout=CONNECT_WITHIN if timeout == "30s" else timeout,
            )
        except Exception as error:
            raise Failure("no scheduler", error) from error
        await self.await_workers(FIRST_WORKER_WITHIN)
        ours = "%d.%d." % sys.version_info[:2]
        for worker, versions in (await self.client.get_versions())["workers"].items():
            if isinstance(versions, dict) and not (theirs := versions["host"]["python"]).startswith(ours):
                raise Failure("other python", f"{'.'.join(theirs.split('.')[:2])}, not {ours[:-1]}", worker)

    async def await_workers(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while True:
            await self.count_slots()
            if self.slots > 0:
                return
            if time.monotonic() > deadline:
                raise Failure("no workers", f"{seconds} seconds")
            await asyncio.sleep(POLL)

    async def count_slots(self) -> None:
        try:
            if self.client.status != "running":
                raise ConnectionError(self.client.status)
            self.slots = sum((await asyncio.wait_for(self.client.nthreads(), SILENCE)).values())
        except Exception as error:
            raise Failure("lost scheduler") from error

    async def watch(self) -> None:
        while True:
            await asyncio.sleep(1)
            await self.await_workers(NEXT_WORKER_WITHIN)

    async def follow_orders(self) -> None:
        while True:
            order, task = await self.orders.get()
            if order == b"submit":
                key = f"bigfit-{uuid.uuid4().hex}"
                self.submitted.put_nowait(self.client.submit(bigfit_task, task, key, key=key))
                continue
            for reply in (await self.client.run(bigfit_roll, task, on_error="return")).values():
                if isinstance(reply, dict):  # a worker that has just died is no obstacle
                    await self.tell("reply", **reply)
            await self.tell("ready")

    async def pass_replies(self) -> None:
        while True:
            await self.tell("reply", **await self.client.gather(await self.submitted.get()))

    async def work(self) -> None:
        _, address = await self.orders.get()
        await self.connect(address.decode(errors="replace"))
        await self.tell("ready")
        try:
            await asyncio.gather(self.watch(), self.follow_orders(), self.pass_replies())
        except Failure:
            raise
        except (Exception, asyncio.CancelledError) as error:  # a lost scheduler cancels the futures
            await self.count_slots()
            raise Failure("failed", error) from error

    async def run(self) -> None:
        threading.Thread(target=self.read_orders, args=[asyncio.get_running_loop()], daemon=True).start()
        working = asyncio.ensure_future(self.work())
        await asyncio.wait([working, asyncio.ensure_future(self.ended.wait())], return_when=asyncio.FIRST_COMPLETED)
        if working.done():
            error = working.exception()
            await self.tell(**(error if isinstance(error, Failure) else Failure("failed", error)).fields)
        # When a client's connection ends, the scheduler cancels its tasks. Dask's own way out waits for those it is fetching.
        os._exit(0)


async def main() -> None:
    events = os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(2, 1)  # so that nothing which Dask prints is taken for an event
    await Runner(events).run()


if __name__ == "__main__":
    asyncio.run(main())
