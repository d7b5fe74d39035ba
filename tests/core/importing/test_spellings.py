"""What headings and cells say of a place: hemispheres, units, angles, pairs and shapes."""

import datetime

import openpyxl
import pytest
import shapely

from running import imported
from siteshade import ProblemError, import_problem
from siteshade.importing.systems import title_of


@pytest.fixture
def place(write):
    """The first demand's coordinates, and the problem's system."""

    def reading(table, **options):
        problem = imported(write("table.csv", table), **options)[0]
        return pytest.approx(problem.features[0].geometry.coords[0], rel=1e-9), problem.crs

    return reading


@pytest.mark.parametrize(
    "table",
    [
        "Latitude (°S),Longitude (°W)\n33.5,70.25",
        "Latitud sur,Longitud oeste\n33.5,70.25",
        "Lat (S positive),Lon (+W/-E)\n33.5,70.25",
        "Lat (+N -S),Lon (-W +E)\n-33.5,-70.25",
        "Latitude (ÅãS),Longitude (ÅãW)\n33.5,70.25",
        "lat_S,lon_W\n33.5,70.25",
        "South latitude,West longitude\n33.5,70.25",
        "Lat [deg S],Long [degrees_west]\n33.5,70.25",
        "Y (°S),X (°W)\n33.5,70.25",
        "lat,lon\n°S,°W\n33.5,70.25",
        "Latitude (°S),Longitude (°W)\n33°30',70°15'W",
        "Latitude (°S),Longitude (°W)\n-33.5,-70.25",
        "Latitude (°N),Longitude (°E)\n-33.5,-70.25",
        "Latitude (N/S),Longitude (E/W)\n-33.5,-70.25",
        "lat,NS,lon,EW\n33.5,S,70.25,W\n1,N,1,E",
        "Y (longitude),X (latitude)\n-70.25,-33.5",
        "latitudeE7,longitudeE7\n-335000000,-702500000",
        "lat (rad),lon (rad)\n-0.58468529941810,-1.22609379877600",
        "USPS\tGEOID\tINTPTLAT\tINTPTLONG      \nXX\t01001\t-33.5\t-070.25      ",
        "INTPTLAT20,INTPTLON20\n-33.5,-070.25",
        "CENTLAT,CENTLNG\n-33.5,-70.25",
    ],
)
def test_a_heading_tells_the_hemisphere_and_the_kind_of_angle(place, table):
    assert place(table) == ((-70.25, -33.5), "EPSG:4326")


@pytest.mark.parametrize(
    "header", ["lat_s,lon_s", "lat_w,lon_w", "Lat (south is negative),Lon (-W)", "Stop's lat,lon", "lat (S = -),lon"]
)
def test_a_letter_that_names_no_hemisphere_changes_no_sign(place, header):
    assert place(f"{header}\n33.5,70.25")[0] == (70.25, 33.5)


@pytest.mark.parametrize(
    ("table", "crs", "wanted"),
    [
        ("Easting (km),Northing (km)\n531.2,181.5", "EPSG:27700", (531_200, 181_500)),
        ("Xkm,Ykm\n531.2,181.5", "EPSG:27700", (531_200, 181_500)),
        ("x_km,y_km\n531.2,181.5", "EPSG:27700", (531_200, 181_500)),
        ("X in kilometres,Y\n531.2,181.5", "EPSG:27700", (531_200, 181_500)),
        ("x,y\nkm,km\n531.2,181.5", "EPSG:27700", (531_200, 181_500)),
        ("x [100 m],y [100 m]\n5312,1815", "EPSG:27700", (531_200, 181_500)),
        ("x (ft),y (ft)\n1000,2000", "EPSG:27700", (304.8, 609.6)),
        ("x (ft),y (ft)\n987654,212345", "EPSG:2263", (987_654, 212_345)),
        ("x (m),y (m)\n1200,2400", "EPSG:2263", (3937, 7874)),
        ("x (km),y (m)\n3,4000", "none", (3, 4)),
    ],
)
def test_a_heading_tells_the_unit(place, table, crs, wanted):
    assert place(table, crs=crs) == (wanted, None if crs == "none" else crs)


def test_plain_tables_are_brought_into_the_unit_of_the_first(write):
    towns, works = write("a.csv", "x (km),y (km),r (m)\n3,4,500"), write("b.csv", "x (m),y (m)\n1500,2000")
    problem = imported(towns, facilities=works, radius="r (m)")[0]
    assert title_of(problem.crs) == "plain kilometres"
    assert [own.geometry.coords[0] for own in problem.features] == [(3, 4), (1.5, 2)]
    demand = imported(towns, radius="r (m)", unit="m")[0].features[0]
    assert (demand.geometry.coords[0], demand.properties) == ((3000, 4000), {"radius": 500})


def test_an_o_in_a_heading_is_pointed_out(demands):
    assert "is taken as east" in demands("Longitud (°O),Latitud\n70.25,3")[1]


def test_lengths_are_no_degrees(place):
    with pytest.raises(ProblemError, match="in kilometres, not in degrees"):
        place("x (km),y (km)\n3,4", crs="EPSG:4326")


def test_a_radius_is_given_the_unit_of_the_problem(write, demands):
    table = "lon,lat,Setback (km)\n-74,40.7,1.2"
    assert demands(table, radius="Setback (km)")[0][0][2] == {"radius": 1200}
    assert demands("x (km),y (km),r (m)\n3,4,500", radius="r (m)")[0][0][2] == {"radius": 0.5}
    in_feet = write("feet.csv", "x,y\n987654,212345")
    problem = imported(in_feet, forbidden=write("wells.csv", table), radius="Setback (km)", crs="EPSG:2263")[0]
    assert problem.features[1].properties["radius"] == pytest.approx(3937)


ANGLES = [
    ("33:30:36S", "70:15:00W"),
    ("-33:30:36", "-70:15"),
    ("S33:30:36", "W070:15:00"),
    ("S 33 30 36", "W 70 15"),
    ("S33°30.6'", "W70°15.0"),
    ("s 33.51", "w70,25"),
    ("33 30 36 S", "70-15-00W"),
    ("33d30m36sS", "70d15m W"),
    ("-33d30m36s", "-70d15m0s"),
    ("33 deg 30 min 36 sec South", "70.25° West"),
    ("33˚30\u203236\u2033S", "70º15’00”W"),
    ("333036S", "0701500W"),
    ("3330.6S", "07015W"),
]


@pytest.mark.parametrize(("north", "east"), ANGLES)
def test_an_angle_may_be_spelt_in_any_usual_way(place, north, east):
    assert place(f"lat;lon\n{north};{east}") == ((-70.25, -33.51), "EPSG:4326")
    assert place(f"a;b\n{north};{east}", x="b", y="a", crs="EPSG:4326")[0] == (-70.25, -33.51)
    assert place(f"name\tlat/lon\nA\t{north} / {east}")[0] == (-70.25, -33.51)


@pytest.mark.parametrize("table", ["y;x\n0:30:00S;0:15:00W", "A\t0°15'W\t0°30'S", "a;b\nS0.5;W0.25"])
def test_plain_angles_need_no_heading(place, table):
    assert place(table) == ((-0.25, -0.5), "EPSG:4326")


@pytest.mark.parametrize("cell", ["33:61:00", "33.5:30", "N33S", "-33.5S", "33D30M36S", "33:30:36:1", "70°15'W"])
def test_a_doubtful_angle_is_a_bad_row(place, cell):
    with pytest.raises(ProblemError, match="row 2, the column 'lat' holds"):
        place(f"lat;lon\n{cell};1")


def test_an_angle_that_a_spreadsheet_took_for_a_time_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["lat", "lon"])
    book.active.append([datetime.timedelta(hours=50, minutes=30), datetime.time(14, 15)])
    book.save(tmp_path / "a.xlsx")
    assert import_problem(tmp_path / "a.xlsx").features[0].geometry.coords[0] == (14.25, 50.5)


POINT = shapely.Point(-73.985, 40.715)


@pytest.mark.parametrize(
    "table",
    [
        'name,Location\nA,"(40.715, -73.985)"',
        'name,Location\nA,"1 Main St\nNY 10002\n(40.715, -73.985)"',
        "name;where\nA;40.715,-73.985",
        "name,place\nA,40.715;-73.985\nB,40.8;-73.9\nC,40.8;-73.8",
        "name,gps\nA,40.715 -73.985",
        "name;Position\nA;40,7150 -73,9850",
        'name,coordinates\nA,"[-73.985, 40.715]"',
        'name,LonLat\nA,"-73.985,40.715,0"',
        'name,"Lat, Long"\nA,"40.715, -73.985"',
        "name,place\nA,40°42'54\"N 73°59'06\"W",
        "name,place\nA,W73.985 N40.715",
        "name\tplace\nA\t{'longitude': '-73.985', 'latitude': '40.715'}",
        "name\tplace\nA\tgeo:40.715,-73.985",
        "Location\n40.715, -73.985",
        "(40.715, -73.985)\n(40.8, -73.9)",
        'name\tgeom\nA\t{"type": "Point", "coordinates": [-73.985, 40.715]}',
        'name,geom\nA,"{""type"": ""Point"", ""coordinates"": [-73.985, 40.715]}"',
        f"name\tgeom\nA\t{POINT.__geo_interface__}",
        f"name,geom\nA,{shapely.to_wkb(shapely.set_srid(POINT, 4326), hex=True, include_srid=True)}",
    ],
)
def test_one_cell_may_hold_the_whole_place(place, table):
    assert place(table) == ((-73.985, 40.715), "EPSG:4326")


def test_the_order_of_a_pair_is_told_and_can_be_set(demands):
    table = 'name,Location\nA,"(40.71, -73.99)"'
    assert "as latitude, longitude. For the other way round, set --order" in demands(table)[1]
    assert demands(table, order="xy")[0][0][:2] == (40.71, -73.99)
    assert demands('name,Location\nA,"(-122.41, 37.77)"', crs="EPSG:4326")[0][0][:2] == (-122.41, 37.77)
    assert demands('name,Location\nA,"(3, 4)"')[0][0][:2] == (3, 4)
    assert demands('name,Location\nA,"(531200, 181500)"', crs="EPSG:27700")[0][0][:2] == (531_200, 181_500)


def test_a_cell_that_holds_no_place_is_a_bad_row(demands):
    with pytest.raises(ProblemError, match="row 4, the column 'Location' holds 'unknown', which is no pair"):
        demands('name,Location\nA,"(40.71, -73.99)"\nB,"(40.72, -73.98)"\nC,unknown')
    nested = "010700000001000000" * 100_000 + POINT.wkb_hex
    with pytest.raises(ProblemError, match=r"row 3.*no valid WKT, WKB or GeoJSON"):
        demands(f"geom\n{POINT.wkb_hex}\n{nested}")


def test_a_decimal_comma_makes_no_pair(demands):
    with pytest.raises(ProblemError, match="No columns are named as coordinates"):
        demands("name;share\nA;1,5\nB;2,25")


@pytest.mark.parametrize(
    ("rows", "hint"),
    [
        ("18.41,59.92\n18.92,59.81", "If they are degrees, set --crs"),
        ("18.4,59.9\n0,0\n18.9,59.8", "If they are degrees, set --crs"),
        ("-9.1393,38.7223\n24.9384,60.1699\n2.3522,48.8566", "If they are degrees, set --crs"),
        ("37.77,-122.41\n37.81,-122.27", "x is the latitude"),
        ("44,67\n47,71", ""),
        ("0.1234,0.9876\n0.8765,0.0123", ""),
        ("1.2,3.4\n18.3,12.1", ""),
    ],
)
def test_degrees_under_x_and_y_get_a_hint(demands, rows, hint):
    told = demands(f"X,Y\n{rows}")[1]
    assert hint in told if hint else not told
