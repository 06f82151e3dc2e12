package dev.keyway.testkit;

import java.net.HttpCookie;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jsoup.Jsoup;
import org.jsoup.nodes.Element;

/** A person's browser without pixels: it keeps cookies, follows redirects and submits forms. */
public final class TextBrowser {
    /** Where test clients have their codes sent. Nothing listens there, and the browser stops on the way to it. */
    public static final String CLIENT_CALLBACK = "http://127.0.0.1:1/callback";

    private final String account;
    private final Map<String, String> cookies = new LinkedHashMap<>();
    private UnaryOperator<String> forwarding = UnaryOperator.identity();
    private int signIns;

    public TextBrowser(String account) {
        this.account = account;
    }

    /** Someone whom no other test knows. */
    public static TextBrowser ofSomeone() {
        return new TextBrowser("person-" + UUID.randomUUID().toString().substring(0, 8));
    }

    /** As behind a port forwarding: it goes to the second origin wherever it is sent to the first. */
    public TextBrowser seeing(String origin, String at) {
        forwarding = url -> url.startsWith(origin + "/") ? at + url.substring(origin.length()) : url;
        return this;
    }

    public TextBrowser withCookie(String name, String value) {
        cookies.put(name, value);
        return this;
    }

    public String account() {
        return account;
    }

    public String cookie(String prefix) {
        return cookies.entrySet().stream()
                .filter(one -> one.getKey().startsWith(prefix))
                .findFirst()
                .orElseThrow()
                .getValue();
    }

    /** How often a sample provider has asked this person who they are. */
    public int signIns() {
        return signIns;
    }

    /** One request, with the cookies. */
    public TestResponse send(TestRequest request) {
        if (!cookies.isEmpty()) {
            request.header(
                    "Cookie", cookies.entrySet().stream().map(Object::toString).collect(Collectors.joining("; ")));
        }
        TestResponse answer = request.send();
        answer.headers().allValues("Set-Cookie").stream()
                .flatMap(header -> HttpCookie.parse(header).stream())
                .forEach(cookie -> cookies.put(cookie.getName(), cookie.getValue()));
        return answer;
    }

    /** Goes there, signing in where asked, up to a page or to the redirect back to the client. */
    public TestResponse open(Object url) {
        return follow(send(TestRequest.get(url)), "/callback?code=kw_ac_");
    }

    /** The same, but stops at the redirect whose target holds the text. */
    public TestResponse follow(TestResponse first, String stopBefore) {
        TestResponse answer = first;
        for (int step = 0; step < 20; step++) {
            if (answer.status() / 100 == 3) {
                String next = answer.location().toString();
                if (next.contains(stopBefore)
                        || next.startsWith(CLIENT_CALLBACK)
                        || !next.matches("http://(127\\.0\\.0\\.1|localhost):.*")) {
                    return answer;
                }
                answer = send(TestRequest.get(forwarding.apply(next)));
            } else if (answer.body().contains("name=\"account\"")) {
                signIns++;
                answer = send(TestRequest.form(answer.url(), Map.of("account", account)));
            } else {
                return answer;
            }
        }
        throw new AssertionError("Still redirecting at " + answer.url());
    }

    /** Clicks a button of the consent page, and goes on as {@link #open} does. */
    public TestResponse decide(TestResponse page, String decision) {
        return follow(send(submission(page, decision)), CLIENT_CALLBACK);
    }

    public static TestRequest submission(TestResponse page, String decision) {
        Element form = Jsoup.parse(page.body()).selectFirst("form");
        if (form == null) {
            throw new AssertionError("No form on " + page.url() + " (" + page.status() + "): " + page.text());
        }
        Map<String, String> fields = new HashMap<>(Map.of("decision", decision));
        form.select("input").forEach(input -> fields.put(input.attr("name"), input.val()));
        return TestRequest.form(page.url().resolve(form.attr("action")), fields);
    }
}
