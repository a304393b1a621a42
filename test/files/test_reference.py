from pathlib import Path

from uav_planner.files.reference import reference_page


def test_settings_page_is_what_the_declarations_give():
    page = Path(__file__).parents[2] / "docs" / "settings.md"
    remedy = "./run python -m uav_planner.files.reference > docs/settings.md"
    assert page.read_text(encoding="utf-8") == reference_page(), remedy
