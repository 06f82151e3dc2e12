package dev.keyway.standalone.support;

import dev.keyway.contracts.Secret;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.HashMap;
import java.util.Map;
import org.jsoup.Jsoup;
import org.jsoup.nodes.Document;
import org.jsoup.nodes.FormElement;

/** Someone who uses the portal without scripts. */
public record PortalUser(TextBrowser browser) {
    public static PortalUser named(String account) {
        return new PortalUser(new TextBrowser(account));
    }

    public static Document html(TestResponse page) {
        return Jsoup.parse(page.body());
    }

    public TestResponse open(String path) {
        return browser.open(SharedStack.ORIGIN + path);
    }

    /** The token that their forms carry. */
    public String csrf() {
        return BrowserCookies.csrfToken(new Secret(browser.cookie(BrowserCookies.SESSION)))
                .reveal();
    }

    /** Says "Save it as it is" if a replay asks. Whether one does depends on the calls that other tests have made. */
    public TestResponse confirm(TestResponse page, String action) {
        return html(page).select("input[name=replayed]").isEmpty() ? page : submit(page, action);
    }

    /** Sends the page's form whose action holds the text ($ stands for its end), with these names and values typed over, and follows where that leads. */
    public TestResponse submit(TestResponse page, String action, String... typed) {
        FormElement form = html(page).forms().stream()
                .filter(one -> (one.attr("action") + "$").contains(action))
                .findFirst()
                .orElseThrow(() -> new AssertionError("No form for " + action + " in: " + page.text()));
        Map<String, String> fields = new HashMap<>();
        form.formData().forEach(field -> fields.put(field.key(), field.value()));
        form.select("option[selected]")
                .forEach(option -> fields.put(
                        option.parent().attr("name"), option.hasAttr("value") ? option.val() : option.text()));
        form.select("textarea").forEach(area -> fields.put(area.attr("name"), area.wholeText()));
        for (int i = 0; i < typed.length; i += 2) {
            fields.put(typed[i], typed[i + 1]);
        }
        return browser.follow(
                browser.send(TestRequest.form(SharedStack.ORIGIN + form.attr("action"), fields)),
                TextBrowser.CLIENT_CALLBACK);
    }
}
