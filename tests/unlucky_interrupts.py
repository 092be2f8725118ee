"""A script that presses Ctrl-C at the worst moments: each time just after the main thread took a lock."""

import sys
import threading
import time
from contextlib import suppress

import psutil

import gsl
from gsl.examples.blocks import Blocks
from gsl.running import clock

LOCK = type(threading.Lock())


def interrupt_after_lock(number):
    def watch(frame, event, function):
        nonlocal number
        on_lock = event == "c_return" and isinstance(getattr(function, "__self__", None), LOCK)
        if on_lock and function.__name__ in ("acquire", "__enter__"):
            number -= 1
            if not number:
                raise KeyboardInterrupt

    sys.setprofile(watch)


def endless_work():
    while True:
        clock.checkpoint()
        time.sleep(0.01)


if __name__ == "__main__":
    what, model = sys.argv[1], gsl.load_model(sys.argv[2])
    worlds = Blocks("ahob cjqd elsf gnu ipk mrt"), Blocks("sbedc tjhaf gikl unmopqr")
    scenes = [world.scene(world.start) for world in worlds]
    gsl.plan(model, scenes[0], scenes[0])  # so that no import is left to interrupt
    for number in range(1, 9):
        with suppress(KeyboardInterrupt):
            interrupt_after_lock(number)
            if what == "planning":
                gsl.plan(model, *scenes, optimal=True)
            else:
                clock.run_stoppable(endless_work, None)
            sys.exit("it ended without the interrupt")
        assert psutil.Process().children() == []
