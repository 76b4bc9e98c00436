import io

import numpy as np
import pytest

import hawkeslab as hl


def read(text, **options):
    return hl.read_events(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("header", "places", "degrees"),
    [
        ("time,latitude,longitude", [[11.5, 48.25], [13.0, 52.5]], True),
        ("time,Lng,Lat", [[48.25, 11.5], [52.5, 13.0]], True),
        ("time,decimalLatitude,decimalLongitude", [[11.5, 48.25], [13.0, 52.5]], True),
        ("time,X Coordinate,Y Coordinate", [[48.25, 11.5], [52.5, 13.0]], False),
        ("time,northing (km),easting (km)", [[11.5, 48.25], [13.0, 52.5]], False),
    ],
)
def test_places_are_found_and_sorted_with_the_times(header, places, degrees):
    events = read(f"{header}\n2024-03-05,52.5,13\n2024-03-01,48.25,11.5")
    assert (events.places.tolist(), events.degrees) == (places, degrees)


@pytest.mark.parametrize("header", ["time,x speed,y speed", "time,long wait,lat", "time,lat,depth"])
def test_other_columns_are_no_places(header):
    assert read(f"{header}\n2024-03-05,52.5,13\n2024-03-01,48.25,11.5").places is None


@pytest.mark.parametrize("row", ["2024-03-02,,", "2024-03-02,n/a,1", "2024-03-02,95,1"])
def test_unasked_places_never_cost_a_row(row):
    rows = "".join(f"2024-04-{day:02},50,{day}\n" for day in (1, 2, 4, 8, 9, 15, 16, 19, 27, 28))
    events = read(f"time,lat,lon\n{rows}{row}")
    assert (len(events), events.places) == (11, None)
    assert "were not read as places" in str(events.reading)


def test_insisting_leaves_out_rows_without_a_place():
    with pytest.warns(hl.errors.ReadingWarning, match="place is missing"):
        events = read("time,lat,lon\n2024-03-01,50,1\n2024-03-02,,\n2024-03-04,51,2", places=True)
    assert events.places.tolist() == [[1, 50], [2, 51]]


def test_named_columns_and_decimal_commas():
    text = "time;a;b;lat;lon\n2024-03-01;1,5;2,5;50,5;8,5\n2024-03-04;3,5;4,5;51,5;9,5"
    assert read(text, places=["b", "a"]).places[0].tolist() == [2.5, 1.5]
    assert read(text, longitude="a", latitude="b").degrees
    assert read(text, places=["lat", "lon"]).places[0].tolist() == [8.5, 50.5]
    assert read(text, places=False).places is None


def test_two_pairs_are_not_chosen_between():
    text = "time,start_lat,start_lon,end_lat,end_lon\n2024-03-01,1,2,3,4\n2024-03-04,5,6,7,8"
    assert read(text).places is None
    with pytest.raises(ValueError, match=r"Several columns.*longitude="):
        read(text, places=True)
    assert read(text, longitude="end_lon", latitude="end_lat").places[0].tolist() == [4, 3]


def test_sequences_keep_their_places():
    runs = hl.read_sequences(io.StringIO("id,day,x,y\nA,2,1,2\nB,1,3,4\nA,3,5,6"), "id", "day")
    assert runs[0].places.tolist() == [[1, 2], [5, 6]]


def test_a_published_catalogue(outside):
    quakes = hl.read_events(outside / "usgs_all_month.csv", marks="mag", bad_rows="skip")
    assert quakes.degrees
    assert np.ptp(quakes.places[:, 0]) > 300
    with pytest.raises(ValueError, match=r"events\.within"):
        hl.fit(quakes, model=hl.SpatialHawkes)
    assert 0 < len(quakes.within((-125, -114, 32, 42))) < len(quakes)
