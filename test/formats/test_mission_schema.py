from dataclasses import fields

import jsonschema
import pytest
import yaml
from support.plans import DREXEL_PARK

from uavugv_planner import Charger, Uav, Ugv
from uavugv_planner.formats.mission.schema import ChargerEntry, UavEntry, UgvEntry, json_schema


def test_the_example_mission_meets_the_schema():
    jsonschema.Draft202012Validator.check_schema(json_schema())
    jsonschema.validate(yaml.safe_load(DREXEL_PARK.read_text()), json_schema())


@pytest.mark.parametrize(
    "change",
    [{"uav": {"sped_mps": 4}}, {"ugv": {"charge": 80}}, {"ugv": {"profile": "x"}}, {"base": {"lat": 95, "lon": 0}}],
)
def test_an_editor_marks_a_fault(change):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(DREXEL_PARK.read_text()) | change, json_schema())


@pytest.mark.parametrize(("model", "entry"), [(Ugv, UgvEntry), (Uav, UavEntry), (Charger, ChargerEntry)])
def test_the_file_has_a_key_for_each_figure_of_the_model(model, entry):
    figures = {field.name for field in fields(model)} - {"charge_source", "unscaled_times_s", "unscaled_approach_s"}
    assert figures == set(entry.model_fields) - {"profile", "battery_mah", "battery_v"}
