"""Finding things in a report's page."""


def section(page, title):
    (found,) = (each for each in page.parts if each.title == title)
    return found


def first_page_text(page):
    return " ".join([*page.answer, *(text for each in page.front for text in each.text)])


def figure_names(page):
    return {plot.name for each in page.parts for plot in each.figures}
