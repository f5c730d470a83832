"""This test works in the explorer through a stand-in for Open OnDemand's and Jupyter's proxies."""

import contextlib
import socket
import threading
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from werkzeug.exceptions import NotFound
from werkzeug.middleware.http_proxy import ProxyMiddleware
from werkzeug.serving import make_server

from melodask.explorer.server import serving
from tests.explorer.browser.helpers import assert_plays, seconds_in_view


@contextlib.contextmanager
def portal(prefix, port):
    """This function forwards a prefix to a port, and yields its own address."""
    strips = not prefix.startswith("/node/")
    target = {"target": f"http://127.0.0.1:{port}/", "remove_prefix": strips}
    forward = ProxyMiddleware(NotFound(), {f"{prefix}/": target})

    def adds_prefix(header, value):
        return header == "Location" and (
            prefix.startswith("/rnode/") or (strips and value[0] == "/")
        )

    def answer(environ, start):
        def start_with_prefix(status, headers):
            return start(status, [(k, prefix * adds_prefix(k, v) + v) for k, v in headers])

        return forward(environ, start_with_prefix)

    server = make_server("127.0.0.1", 0, answer, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()


@pytest.mark.parametrize("kind", ["node", "rnode", "proxy"])
def test_hear_name_and_search_under_a_prefix(browser, concert_run, kind):
    with serving(concert_run.path, 0, prefix=f"/{kind}/{{host}}/{{port}}") as link:
        prefix, failures = urlsplit(link).path.rstrip("/"), []
        assert prefix.split("/")[2] == socket.gethostname()
        with portal(prefix, prefix.rpartition("/")[2]) as base, browser.new_context() as context:
            page = context.new_page()
            assert page.goto(f"{base}{prefix}/").status == 403
            page.on("response", lambda reply: reply.status < 400 or failures.append(reply.url))
            page.on("pageerror", lambda error: failures.append(error))
            page.goto(base + link)
            page.locator("article h2 a").first.click()
            card = page.locator("article:has(footer .play)").first
            card.locator("footer .play").click()
            assert_plays(card)
            page.get_by_role("button", name="Star").click()
            expect(page.get_by_role("status").first).to_contain_text("Starred")
            assert (
                urlsplit(page.url).path == f"{prefix}/group/{concert_run.table('groups')['id'][0]}"
            )
            card.locator("footer a").first.click()
            seconds_in_view(page)
            expect(page.locator("#found article").nth(1)).to_be_visible(timeout=120_000)
            links = page.evaluate("[...document.links].map((link) => link.pathname)")
            assert [each for each in links if not each.startswith(f"{prefix}/")] == []
            assert [url for url in failures if "favicon" not in str(url)] == []
