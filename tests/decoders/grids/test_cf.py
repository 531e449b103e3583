import numpy as np
import pytest

from aftercast.engine.parameters import parse
from aftercast.errors import QueryError, UnreadableFileError
from aftercast.grids.projection import wrapped
from aftercast.pipeline.options import IngestOptions
from tests.cf import HOUR, LATS, LONS, PATTERN, START, analysis, fields_of, forecast, hours, netcdf, xr
from tests.corpus import corpus
from tests.gridded import decoded

pyproj = pytest.importorskip("pyproj")
FOLDER = "ensembles-and-models/cf-zarr"


def refusal(dataset, **options):
    with pytest.raises(UnreadableFileError) as error:
        fields_of(dataset, **options)
    return str(error.value)


def skipped(dataset, **options):
    return dict(decoded(netcdf(dataset), **options)[1].skipped)


@pytest.mark.parametrize(
    "files", [["grib"], ["forecast.nc", "analysis.nc"], ["forecast-v2.zarr", "analysis-v3.zarr"]]
)
def test_the_ifs_run_has_xskillscores_errors_in_every_format(desk, files):
    desk.ingest_paths(*(corpus(f"{FOLDER}/ecmwf-2016-09") / name for name in files), source="ifs")
    for asked, expected in (
        ({"element": "temperature", "level": 500}, (-0.0451, 1.2821, 1.8488)),
        ({"element": "sea-level-pressure"}, (-0.3248, 1.7676, 2.6128)),
    ):
        scores = desk.group("model", lead=120, **asked)["scores"]
        assert [scores[name] for name in ("me", "mae", "rmse")] == pytest.approx(expected, abs=6e-5)


@pytest.mark.parametrize(
    ("name", "mean", "sources"),
    [
        ("air_temperature_global.nc", 277.0049, {"um"}),
        ("exeter_ensemble_single_file.nc", 278.1671, {"um-m01", "um-m02"}),
        ("air_temp.nc", 286.9923, {"um"}),
    ],
)
def test_the_met_offices_files_have_their_means(name, mean, sources):
    fields, _ = decoded(corpus(f"{FOLDER}/met-office/{name}").read_bytes())
    assert np.mean([field["values"] for field in fields], dtype=float) == pytest.approx(mean, abs=1e-4)
    assert {(field["source"], field["element"]) for field in fields} == {(s, "temperature") for s in sources}


def test_the_rotated_grid_around_exeter_holds_exeter():
    (field, _), _ = decoded(corpus(f"{FOLDER}/met-office/exeter_ensemble_single_file.nc").read_bytes())
    column, row = field["grid"].index(-3.475, 50.727)
    assert 0 < column < 13 and 0 < row < 14


@pytest.mark.parametrize(
    "change",
    [
        lambda dataset: dataset.isel(latitude=slice(None, None, -1)),
        lambda dataset: dataset.isel(longitude=slice(None, None, -1)),
        lambda dataset: dataset.assign_coords(longitude=dataset.longitude % 360),
        lambda dataset: dataset.transpose("longitude", "time", "latitude", "prediction_timedelta"),
        lambda dataset: dataset.rename(latitude="lat", longitude="lon", time="init_time"),
        lambda dataset: dataset.isel(time=0, prediction_timedelta=0),
    ],
)
def test_the_layout_of_a_variable_changes_nothing(change):
    (field,) = fields_of(change(forecast()))
    np.testing.assert_array_equal(field["values"], 280 + PATTERN)
    lons, lats = field["grid"].centres()
    assert (lons[0].tolist(), lats[:, 0].tolist()) == (LONS, LATS)
    assert (field["role"], hours(field["issued"]), hours(field["end"])) == ("forecast", 0, 24)


@pytest.mark.parametrize(
    ("lons", "order"),
    [([0, 1, 358, 359], [2, 3, 0, 1]), ([358, 359, 0, 1], [0, 1, 2, 3]), ([0, 120, 240, 360], [0, 1, 2])],
)
def test_longitudes_across_greenwich_and_round_the_globe(lons, order):
    (field,) = fields_of(forecast().assign_coords(longitude=np.array(lons, float)))
    np.testing.assert_array_equal(field["values"], 280 + PATTERN[:, order])
    np.testing.assert_allclose(field["grid"].centres()[0][0], wrapped(np.array(lons)[order]))


SPHERE = {"earth_radius": 6371229.0}
ROTATED = {"grid_mapping_name": "rotated_latitude_longitude", "grid_north_pole_latitude": 37.5}
ROTATED |= {"grid_north_pole_longitude": 177.5}
LAMBERT = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": [33.0, 45.0]}
LAMBERT |= {
    "longitude_of_central_meridian": 262.5,
    "latitude_of_projection_origin": 38.5,
    "false_easting": 5e4,
}
POLAR = {"grid_mapping_name": "polar_stereographic", "straight_vertical_longitude_from_pole": 20.0}
POLAR |= {"latitude_of_projection_origin": -90.0, "scale_factor_at_projection_origin": 0.97}
MERCATOR = {
    "grid_mapping_name": "mercator",
    "longitude_of_projection_origin": -60.0,
    "standard_parallel": 20.0,
}


def projected(mapping, x, y, name="t2m", **attributes):
    """The dataset, and pyproj's longitudes and latitudes of its points."""
    units = {"units": "degrees" if "rotated" in mapping["grid_mapping_name"] else "m"}
    dataset = forecast(name, grid_mapping="crs", **attributes).rename(latitude="y", longitude="x")
    dataset = dataset.assign_coords(x=("x", x, units), y=("y", y, units)).assign(
        crs=((), 0, mapping | SPHERE)
    )
    onto = pyproj.Transformer.from_crs(
        pyproj.CRS.from_cf(mapping | SPHERE), "+proj=lonlat +R=6371229", always_xy=True
    )
    return dataset, *onto.transform(*np.meshgrid(x, y))


@pytest.mark.parametrize(
    ("mapping", "west", "step"),
    [
        (ROTATED, 358.0, 1.5),
        (ROTATED, 178.0, 1.5),
        (ROTATED | {"north_pole_grid_longitude": 30.0}, 5.0, 1.5),
        (LAMBERT, -9e5, 3e3),
        (POLAR, 1e6, 2e4),
        (MERCATOR, 1e5, 1e4),
    ],
)
def test_points_on_a_grid_mapping_are_where_pyproj_puts_them(mapping, west, step):
    dataset, lons, lats = projected(mapping, west + step * np.arange(4), step * np.arange(3, 6))
    placed = dataset.assign_coords(lon=(("y", "x"), lons), lat=(("y", "x"), lats))
    for each in (dataset, placed):
        (field,) = fields_of(each)
        ours = field["grid"].centres()
        np.testing.assert_allclose([wrapped(ours[0] - lons), ours[1] - lats], 0, atol=1e-5)
        np.testing.assert_allclose(field["grid"].index(lons[2, 3], lats[2, 3]), (3, 2), atol=1e-3)


def test_a_rotated_grids_winds_and_areas_follow_its_own_axes():
    y = np.array([10, 10.001, 10.002])
    dataset, lons, lats = projected(ROTATED, 20 + np.arange(4) / 1e3, y, "u10", units="m s-1", values=PATTERN)
    assert "standard_name" in refusal(dataset)
    dataset.u10.attrs["standard_name"] = "x_wind"
    (field,) = fields_of(dataset)
    earth, grid = pyproj.Geod(a=6371200, f=0), field["grid"]
    bearing, _, up = earth.inv(lons[0, 0], lats[0, 0], lons[1, 0], lats[1, 0])
    across = earth.inv(lons[0, 0], lats[0, 0], lons[0, 1], lats[0, 1])[2]
    assert field["along_grid"]
    assert np.degrees(grid.projection.turn(lons[0, 0], lats[0, 0])) == pytest.approx(bearing, abs=1e-4)
    assert grid.areas_km2(0, 0) == pytest.approx(up * across / 1e6, rel=1e-5)


def test_an_rfcs_export_with_latitudes_and_longitudes_is_put_on_hrap():
    from tests.gridded import hrap_place

    lons, lats = np.vectorize(hrap_place)(*np.meshgrid(600.5 + np.arange(4), 500.5 + np.arange(3)))
    dataset = analysis("QPF", "in", PATTERN / 10, times=[18]).drop_vars(["latitude", "longitude"])
    dims = ("latitude", "longitude")
    dataset = dataset.assign_coords(lat=(dims, lats), lon=(dims, lons))
    (field,), _ = decoded(
        netcdf(dataset), "QPF.2025040112.nc", site="NWRFC", variable=("QPF=precipitation:6h",)
    )
    assert (field["source"], field["rfc"], hours(field["issued"]), hours(field["start"])) == (
        "rfc",
        "NWRFC",
        12,
        12,
    )
    assert field["grid"].dx == 4762.5
    np.testing.assert_allclose(field["values"], PATTERN * 2.54, rtol=1e-6)


def test_packed_and_missing_values():
    dataset = forecast(values=np.where(PATTERN == 5, np.nan, 280 + PATTERN))
    packing = {"dtype": "int16", "scale_factor": 0.5, "add_offset": 280.0, "_FillValue": 40}
    dataset.t2m.attrs["valid_max"] = np.int16(20)
    (field,), _ = decoded(netcdf(dataset, encoding={"t2m": packing}))
    np.testing.assert_array_equal(field["values"], np.where(np.isin(PATTERN, (5, 11)), np.nan, 280 + PATTERN))


@pytest.mark.parametrize(
    ("name", "units", "given", "element", "stored"),
    [
        ("t2m", "degC", 10, "temperature", 283.15),
        ("d2m", "degF", 32, "dew-point", 273.15),
        ("msl", "Pa", 101325, "sea-level-pressure", 1013.25),
        ("z500", "m**2 s**-2", 9.80665 * 5500, "height", 5500),
        ("si10", "knots", 36, "wind-speed", 18.52),
        ("r850", "1", 0.4, "humidity", 40),
        ("total_precipitation_6hr", "m", 0.002, "precipitation", 2),
    ],
)
def test_units_are_converted(name, units, given, element, stored):
    (field,) = fields_of(forecast(name, units, given))
    assert (field["element"], field["values"][0, 0]) == (element, pytest.approx(stored))


@pytest.mark.parametrize(
    ("dataset", "cause"),
    [
        (forecast(units=None).assign(cloud=lambda d: d.t2m), "no units attribute"),
        (forecast(units="m/s"), "not a known unit of temperature"),
        (forecast(values=12), "missing or impossible"),
        (forecast("t"), "--variable t=temperature:850"),
        (forecast("tp", "mm"), "--variable tp=precipitation:run"),
        (forecast().assign_coords(latitude=[40, 41, 45.0]), "not evenly spaced"),
        (forecast().expand_dims(experiment=2), "dimension experiment"),
        (forecast(runs=(0, 0)), "the same time"),
        (forecast().assign_coords(valid_time=START), "not its reference time plus its lead"),
        (
            analysis().assign_coords(
                time=("time", [5], {"units": "days since 2000-01-01", "calendar": "360_day"})
            ),
            "360_day",
        ),
    ],
)
def test_what_cannot_be_known_is_refused(dataset, cause):
    assert cause in refusal(dataset)


def test_a_file_that_is_cut_short_or_declares_too_much_is_refused():
    import netCDF4

    with pytest.raises(UnreadableFileError, match="damaged or cut short"):
        decoded(netcdf(forecast())[:3000])
    file = netCDF4.Dataset("made", "w", memory=1)
    file.createDimension("n", 10**6)
    file.createDimension("m", 10**6)
    file.createVariable("t2m", "f4", ("n", "m"), chunksizes=(10, 10))
    with pytest.raises(UnreadableFileError, match="limit of 500,000,000 values"):
        decoded(bytes(file.close()))


def test_a_time_that_may_be_either_is_settled_by_the_option():
    dataset = forecast(runs=[48]).rename(prediction_timedelta="lead_time")
    dataset.time.attrs["standard_name"] = "time"
    assert "--variable time=issued" in refusal(dataset)
    for role, times in (("issued", (48, 72)), ("valid", (24, 48))):
        (field,) = fields_of(dataset, variable=(f"time={role}",))
        assert (hours(field["issued"]), hours(field["end"])) == times


def test_variable_names_an_element_and_its_level():
    dataset = forecast("T_MID")
    assert skipped(dataset) == {"element is not verified": 1}
    (field,) = fields_of(dataset, variable=("T_MID=temperature:700",))
    assert (field["element"], field["level_hpa"]) == ("temperature", 700)
    for wrong in ("T_MID", "T_MID=heat", "T_MID=temperature:6h", "T_MID=precipitation:500"):
        with pytest.raises(QueryError, match="variable"):
            parse(IngestOptions, {"variable": wrong})


@pytest.mark.parametrize(
    ("dataset", "reason"),
    [
        (forecast(cell_methods="time: mean"), "period"),
        (forecast(cell_methods="realization: standard_deviation"), "kind of product"),
        (forecast(GRIB_dataType="es"), "kind of product"),
        (forecast().assign_coords(quantile=0.9), "kind of product"),
        (forecast("t", GRIB_typeOfLevel="surface"), "level"),
        (forecast("u", "m/s", 5).assign_coords(height=((), 100, {"units": "m"})), "level"),
        (forecast("temperature").expand_dims(level=[600]), "level"),
        (forecast("t2m", standard_name="surface_temperature"), "element"),
        (forecast("u100", "m/s", 5), "element"),
        (forecast("tp06", "mm", 5, leads=[0]), "period"),
        (forecast("pr", "kg m-2 s-1", 0, standard_name="precipitation_flux"), "period"),
    ],
)
def test_what_only_looks_like_an_element_is_skipped(dataset, reason):
    assert skipped(dataset) == {f"{reason} is not verified": 1}


def test_another_variables_scalar_level_does_not_move_a_surface_field():
    (field,) = fields_of(forecast().assign_coords(isobaricInhPa=((), 500, {"units": "hPa"})))
    assert field["level_hpa"] is None


def bounded(name, units, value, length, **attributes):
    """As the Met Office has it: the time is the middle of a period that ends at 24 hours."""
    dataset = analysis(name, units, value, **attributes).assign_coords(forecast_reference_time=START)
    described = {"units": "hours since 2025-04-01", "bounds": "time_bnds", "standard_name": "time"}
    dataset = dataset.assign_coords(time=("time", [24 - length / 2], described))
    return dataset.assign(time_bnds=(("time", "bnds"), [[24.0 - length, 24]]))


@pytest.mark.parametrize(
    ("dataset", "settings", "expected"),
    [
        (bounded("rain", "kg m-2", 3, 6, standard_name="precipitation_amount"), (), ("precipitation", 18, 3)),
        (
            bounded("pr", "mm/h", 2, 3, standard_name="lwe_precipitation_rate", cell_methods="time: mean"),
            (),
            ("precipitation", 21, 6),
        ),
        (bounded("tas", "K", 290, 12, cell_methods="time: maximum"), (), ("max-temperature", 12, 290)),
        (forecast("tp", "m", 0.004, GRIB_centre="ecmf"), (), ("precipitation", 0, 4)),
        (forecast("tp", "mm", 4), ("tp=precipitation:run",), ("precipitation", 0, 4)),
        (forecast("tp", "mm", 4), ("tp=precipitation:3h",), ("precipitation", 21, 4)),
    ],
)
def test_periods(dataset, settings, expected):
    (field,) = fields_of(dataset, variable=settings)
    assert (field["element"], hours(field["start"]), field["values"][0, 0]) == pytest.approx(expected)
    assert (hours(field["issued"]), hours(field["end"])) == (0, 24)


def test_a_total_that_may_be_era5s_hourly_one_is_not_taken_to_run_from_the_start():
    assert "no time bounds" in refusal(forecast("tp", "m", 0.004, runs=[6], leads=[5], GRIB_centre="ecmf"))


def test_members_are_sources_of_one_ensemble():
    dataset = xr.concat([forecast(), forecast(values=290)], "number").assign_coords(number=[0, 3])
    found = [(one["source"], one["member"], one["values"][0, 0]) for one in fields_of(dataset, source="ens")]
    assert found == [("ens-m00", "m00", 280), ("ens-m03", "m03", 290)]
    assert fields_of(dataset.isel(number=0), source="hres")[0]["source"] == "hres"
    assert fields_of(forecast(), source="wrf", member="thompson")[0]["source"] == "wrf-thompson"


def stations(values, dims, **coordinates):
    ids = ("station", ["north", "south"], {"cf_role": "timeseries_id"})
    places = {"id": ids, "lat": ("station", [42.0, 40.0]), "lon": ("station", [265.0, 268.0])}
    described = {"standard_name": "air_temperature", "units": "K"}
    return xr.Dataset({"air": (dims, values, described)}, places | coordinates, {"featureType": "timeSeries"})


@pytest.mark.parametrize("layout", ["orthogonal", "contiguous", "indexed"])
def test_station_series_are_local_forecasts_and_observations(desk, layout):
    times = START + HOUR * np.array([12, 24])
    observed = stations([[281.0, 282], [283, np.nan]], ("station", "time"), time=times)
    if layout != "orthogonal":
        observed = stations([281.0, 282, 283], "obs", time=("obs", times[[0, 1, 0]]))
        observed["rows"] = ("station", [2, 1], {"sample_dimension": "obs"})
    if layout == "indexed":
        observed["rows"] = ("obs", [0, 0, 1], {"instance_dimension": "station"})
    receipt = desk.ingest(netcdf(observed))
    assert (receipt.found, receipt.stored, receipt.rows["local_observations"]) == (2, 2, 3)
    run = stations([[282.0, 284], [289, 300]], ("station", "time"), time=times, forecast_reference_time=START)
    desk.ingest(netcdf(run), source="mos")
    group = desk.group("local", element="temperature")
    assert (group["n"], group["scores"]["me"]) == (3, pytest.approx((1 + 2 + 6) / 3))
    assert desk.table("sites").select("site", "lat", "lon").sort("site").rows() == [
        ("NORTH", 42, -95),
        ("SOUTH", 40, -92),
    ]
