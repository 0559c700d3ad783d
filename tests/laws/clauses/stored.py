"""A results folder reruns to its own numbers, and a change to it takes effect or is refused."""

import dosewise
from tests.laws.clauses.one_answer import label_of
from tests.laws.compare import caution_text, same_table, same_tables, same_words
from tests.laws.contents import as_list
from tests.laws.law import NotApplicable, clause
from tests.laws.subject import STUDY_FILE, carry_out


@clause(each=lambda subject: subject.commands, share=0.15)
def a_folder_reruns_to_its_numbers(subject, command):
    rerun = carry_out(command, subject.folder(command) / STUDY_FILE)
    same_tables(subject.result(command), rerun, f"{command} against the rerun of its folder")


@clause(each=lambda subject: subject.commands, share=0.08)
def a_folder_opens_as_it_was_saved(subject, command):
    saved, opened = subject.result(command), subject.reopened(command)
    same_words(saved.findings(), opened.findings(), f"{command} against its folder")
    for name, table in saved.tables().items():
        numbers = table.select_dtypes("number")
        what = f"{command} against its folder: {name}"
        same_table(numbers, opened.tables()[name][list(numbers)], what, rounded=True)


def varied_settings(subject):
    return [
        each
        for each in subject.get("sensitivity.parameter", [])
        if "low" in each and len(as_list(each["key"])) == 1 and not each.get("multiply")
    ]


@clause(each=varied_settings)
def a_change_to_a_varied_setting_holds(subject, parameter):
    (key,), value = as_list(parameter["key"]), parameter["high"]
    try:
        changed = subject.reopened("sensitivity", {key: value})
    except dosewise.InputError:
        return
    if changed.samples is None:
        raise NotApplicable("only the base case has the setting, and it takes the change")
    if key in caution_text(changed) and key not in caution_text(subject.result("sensitivity")):
        return
    parameters = [
        {"key": key, "name": label_of(each), "low": value, "high": value}
        if each == parameter
        else each
        for each in subject.get("sensitivity.parameter")
    ]
    contents = subject.edited({key: value, "sensitivity.parameter": parameters})
    fixed = subject.result("sensitivity", contents)
    what = f"analyze with {key} = {value} against a study with it fixed there"
    same_table(changed.samples, fixed.samples, what, rounded=True)
