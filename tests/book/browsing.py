"""What the browser tests share."""

import functools

DESK = {"width": 1280, "height": 720}
PHONE = {"width": 360, "height": 700}
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


def each(page, selector, expression):
    return page.eval_on_selector_all(selector, f"all => all.map(e => {expression})")


@functools.cache
def read(file):
    return file.read_text("utf-8")
