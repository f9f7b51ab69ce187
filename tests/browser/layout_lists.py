"""Working the lists that lay out Any table."""


def open_list(visit, label):
    visit.page.locator(f'[data-list="{label}"] > button').click()


def offered(visit, name, role="checkbox"):
    return visit.page.locator(".layout-controls").get_by_role(role, name=name, exact=True)


def tick(visit, *names):
    for name in names:
        offered(visit, name).click()


def press(visit, *names):
    for name in names:
        offered(visit, name, "button").click()


def start_from(visit, title):
    open_list(visit, "Start from")
    return visit.change(offered(visit, title, "link").click)
