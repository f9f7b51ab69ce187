from tests.browser.driver import percent
from tests.support import as_json


def test_a_run_of_bands_is_chosen_by_its_ends(visit):
    def assert_selected(words, bands):
        assert f"Face amount: {words} ×" in visit.text(".chips")
        total = as_json("review", "case", "--where", f"face_band={bands}")["total"]
        assert percent(total["ae"]) in visit.text(".banner dl")

    visit.go("?study=case").choose("Lowest face amount", "$100K and over")
    assert_selected("$100K and over", "100000,250000,500000,1000000,2500000,5000000,10000000")
    card = visit.page.locator("#card-grid")
    assert "face-band-100k-and-over" in visit.export(card, "CSV").suggested_filename
    assert visit.click("Where and why").params["face_band"] == "100000.."

    visit.click("Does it fit?").choose("Highest face amount", "Under $500K")
    assert_selected("$100K–$500K", "100000,250000")
    visit.choose("Lowest face amount", "No lower limit")
    assert_selected("under $500K", "0,10000,25000,50000,100000,250000")
    visit.choose("Face amount", "$50K–$100K")
    assert_selected("under $50K or $100K–$500K", "0,10000,25000,100000,250000")
    assert visit.control("Highest face amount").inner_text().strip() == "Under…"

    visit.choose("Highest face amount", "Under $100K").choose("Highest face amount", "No upper limit")
    assert "face_band" not in visit.params
