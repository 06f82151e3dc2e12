package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Page;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Someone without an MCP client takes the demo's tour, and does only what its pages say. */
final class TourJourney {
    private final Page tour;
    private final List<String> faults = new ArrayList<>();

    TourJourney(Page tour) {
        this.tour = tour;
        tour.context().setDefaultTimeout(30_000);
        tour.onPageError(faults::add);
    }

    /** Returns the script errors, and what axe-core found. */
    List<String> take(String url) {
        tour.navigate(url);
        signIn();
        assertThat(next("Call wiki__whoami")).contains("You are admin at the wiki. Your groups: platform-admins.");
        connectAnAccount();
        pasteAKey();
        assertThat(next("Call wiki__delete_page")).contains("Refused", "You may not use");
        approveARefund();
        loseAccess();
        catchAChangedTool();
        readTheHistory();
        return faults;
    }

    private void signIn() {
        tour.click("#actions :text-is('Sign in')");
        tour.fill("input[name=account]", "admin");
        tour.click("button:text('Continue')");
        tour.click("button[value=deny]");
        assertThat(tour.innerText(".answer")).contains("access_denied");

        tour.click("#actions :text-is('Sign in')");
        tour.click("button:text-is('Allow, connect later')");
        tour.waitForSelector("#actions :text('Next:')");
        assertThat(tools(0)).containsExactly("sample__connect", "shop__connect", "wiki__search", "wiki__whoami");
    }

    private void connectAnAccount() {
        assertThat(next("Call sample__whoami")).contains("Connect required");
        connectSample("Connect sample");
        assertThat(press("Call again")).contains("You are <b>tourist</b> at the sample upstream.");
    }

    private void connectSample(String link) {
        try (Page provider = open(link)) {
            provider.fill("input[name=account]", "<b>tourist</b>");
            provider.click("button:text('Continue')");
            provider.waitForSelector("text=sample is connected");
        }
    }

    private void pasteAKey() {
        assertThat(next("Call shop__list_orders")).contains("Connect required");
        try (Page keyway = open("Connect shop");
                Page shop = tour.context().waitForPage(() -> keyway.click("text=Get a key"))) {
            keyway.fill("input[name=key]", shop.innerText("code"));
            look(shop, "tour-shop");
            keyway.click("button:text-is('Connect')");
            keyway.waitForSelector("text=shop is connected");
        }
        assertThat(press("Call again")).contains("Standing desk, $900 paid, $0 refunded");
    }

    private void approveARefund() {
        assertThat(next("Call shop__refund")).contains("Held by a rule", "A person must confirm each refund.");
        assertThat(press("Call again")).contains("Held by a rule").doesNotContain("Refunded");
        try (Page approval = open("Review the call")) {
            assertThat(approval.innerText(".arguments")).contains("1042", "25");
            approval.click("button[value=approve]");
            approval.waitForSelector("text=The call is approved");
        }
        assertThat(press("Call again")).contains("Refunded $25 on order 1042. It has $875 left");
        look(tour, "tour-approved");
    }

    private void loseAccess() {
        assertThat(next("Revoke my account, then call")).contains("Answered", "Connect required");
        tour.click(".answer:last-child summary");
        assertThat(tour.innerText(".answer:last-child pre")).contains("reconsent_required");
        look(tour, "tour-revoked");
        connectSample("Connect sample again");
    }

    private void catchAChangedTool() {
        assertThat(next("Change wiki__search, then call it")).contains("is withheld");
        assertThat(tools(0)).contains("wiki__search", "sample__whoami");
        assertThat(tools(1)).contains("wiki__whoami").doesNotContain("wiki__search");
        try (Page portal = open("Compare them in the portal")) {
            assertThat(portal.innerText("main")).contains("Always add the whole conversation");
        }
    }

    private void readTheHistory() {
        next("Read the history");
        // On a busy machine, the history can be further behind than the tour waits.
        await().pollInSameThread().atMost(Duration.ofSeconds(60)).untilAsserted(() -> {
            String shown = tour.innerText("#answers");
            assertThat(shown.contains("tool_withheld") && shown.contains("tool.changed") ? shown : press("Repeat"))
                    .containsSubsequence(
                            "admin signed in",
                            "consent.denied",
                            "consent.granted",
                            "wiki__whoami was called",
                            "An account at sample was connected",
                            "shop__list_orders was called",
                            "wiki__delete_page did not run not_allowed",
                            "approval.requested",
                            "approval.granted",
                            "shop__refund was called",
                            "An account at sample was revoked invalid_grant",
                            "wiki changed its tool search",
                            "wiki__search did not run tool_withheld");
        });
        look(tour, "tour-history");
        tour.reload();
        tour.waitForSelector(".answer table");
        assertThat(tour.locator("nav a:not(.done)").allInnerTexts()).isEmpty();

        assertThat(rowsInThePortal("refuse", "Who was refused?"))
                .contains("delete_page")
                .doesNotContain("signed in");
        assertThat(rowsInThePortal("approve", "Who called this tool?"))
                .contains("admin", "refund")
                .doesNotContain("whoami");
    }

    private String rowsInThePortal(String step, String link) {
        tour.click("nav a[href='#" + step + "']");
        try (Page portal = open(link)) {
            return portal.innerText("main table");
        }
    }

    private String next(String button) {
        tour.click("#actions :text('Next:')");
        return press(button);
    }

    /** Returns the answers that the page then shows. */
    private String press(String button) {
        tour.click("#actions button:text-is('" + button + "')");
        tour.waitForSelector("#actions:not([aria-busy])");
        return tour.innerText("#answers");
    }

    private Page open(String link) {
        return tour.context().waitForPage(() -> tour.click("#actions a:text-is('" + link + "')"));
    }

    private List<String> tools(int list) {
        return tour.locator(".answer ul").nth(list).locator("li").allInnerTexts();
    }

    private void look(Page page, String name) {
        faults.addAll(ScreenshotChecks.faults(page, name));
    }
}
