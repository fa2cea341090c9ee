from playwright.sync_api import expect

from tests.page.acts import attach, pick, solve
from tests.page.shops import fix_the_work

SHOP = b"job,stage,machine,time (h),power\nA,bake,oven,1,10\n"
PRICES = "time;North [EUR/MWh];South [EUR/MWh]\n" + "".join(
    f"2027-03-01 0{hour}:00;{price};1\n" for hour, price in enumerate((300, 200, 40, 900))
)
CARBON = "time,g/kWh\n2027-03-01 00:00,100\n2027-03-01 01:00,500\n"


def test_a_shop_is_planned_under_prices_and_then_for_carbon(service, visit):
    page = visit(service, provokes=[422])
    fix_the_work(page, 5)
    pick(page, "shop.csv", SHOP)
    page.get_by_text("Electricity prices and carbon").click()
    attach(page, "File of prices", "prices.csv", PRICES)
    expect(page.locator("#file-result")).to_contain_text("prices.csv: several columns fit")
    expect(page.locator(".rate option")).to_have_text(["North [EUR/MWh]", "South [EUR/MWh]"])
    page.get_by_label("Column of prices").fill("North")
    attach(page, "File of carbon intensities", "carbon.csv", CARBON)
    expect(page.locator("#file-result")).to_contain_text("say when the plan starts")
    page.get_by_label("The plan starts at").fill("2027-03-01T00:00")
    expect(page.locator("#rate-options")).to_contain_text("Carbon intensities from column B")
    assert solve(page, service)["settings"]["objectives"] == ["makespan", "cost"]

    page.locator(".choice.cheapest").click()

    expect(page.locator(".choice.cheapest")).to_contain_text("3 h · 0.40 EUR200% longer, 87% cheaper")
    expect(page.locator("#figures")).to_contain_text("Cost0.40 EURCarbon3 kg CO₂")
    expect(page.locator("#rate-legend")).to_have_text("Price: 0.04 to 0.3 EUR/kWh")

    page.locator("#trade-form").get_by_label("against").select_option("carbon")
    page.get_by_role("button", name="Solve for that").click()

    expect(page.locator(".choice")).to_contain_text(["1 h · 1 kg CO₂"])
    expect(page.locator("#rate-legend")).to_contain_text("Carbon intensity")
