"""Work survives a reload in its own browser, reaches no other, and can be forgotten."""

from tests.browser.conftest import Tab

FILE = "time,other,event\n" + "".join(f"{n},{n * n},{n % 4 > 0:d}\n" for n in range(1, 31))


def reload(tab):
    tab.page.reload()
    tab.page.locator("h1").wait_for()
    return tab.settle()


def test_a_reload_another_tab_another_browser_and_forgetting(fresh_server, open_tab, browser):
    tab = open_tab(fresh_server, "data").upload("mine.csv", FILE.encode())
    tab.page.get_by_role("combobox", name="Time").click()
    tab.page.get_by_role("option", name="other").click()
    curve = tab.sees("Your reading").click("Fit now").save("hazard", "CSV")
    assert reload(tab).save("hazard", "CSV") == curve
    tab.click("Data").sees("Using mine.csv").sees("Your reading").sees("30 units")

    second = open_tab(fresh_server, "data").sees("184 units").click("Simulate").sees("100 units")
    reload(tab).sees("Using mine.csv").sees("Your reading")
    reload(second).sees("True hazard").sees("100 units").page.close()

    tab.page.wait_for_timeout(1500)  # so that the server can tell which tab was closed last
    address = tab.page.url
    assert address == f"http://localhost:{fresh_server.port}/data"
    tab.page.close()
    with browser.new_context() as another_browser:
        stranger = Tab(another_browser.new_page())
        stranger.page.goto(address)
        stranger.sees("184 units").click("Upload").sees("is sent nowhere else")

    tab = open_tab(fresh_server, "data").sees("Using mine.csv").sees("for up to 30 minutes")
    with tab.page.expect_event("load"):
        tab.page.get_by_role("button", name="Forget my work").click()
    tab.sees("184 units")
    reload(tab).sees("184 units").click("Results").sees("Nothing has been fitted")
    tab.click("Data").click("Upload").sees("is sent nowhere else")
    open_tab(fresh_server, "data").sees("184 units")  # the second tab's work has gone too
