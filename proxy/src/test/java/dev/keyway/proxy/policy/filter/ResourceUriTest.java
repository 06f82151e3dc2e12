package dev.keyway.proxy.policy.filter;

import static dev.keyway.proxy.fuzz.UriFuzzer.allows;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.proxy.fuzz.UriFuzzer;
import dev.keyway.proxy.jsonrpc.ItemKind;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How personas judge a resource's URI, against a WHATWG parser and {@code java.net.URI}. */
class ResourceUriTest {
    /** Each URI as Node's URL reads it, without user and query, and decoded. Null if it is refused. */
    private static final String WHATWG = """
            const decode = text => require('querystring').unescape(text);
            console.log(JSON.stringify(JSON.parse(require('fs').readFileSync(0, 'utf8')).map(text => {
              try {
                const url = new URL(text);
                const root = url.href.startsWith(url.protocol + '//') ? '//' + url.host : '';
                return url.protocol + decode(root + url.pathname);
              } catch { return null; }
            })));""";

    private static final List<String> STARTS = List.of(
            "file:///public/",
            "https://example.com/public/",
            "db://host/public/",
            "file:",
            "file:/",
            "file://",
            "FILE://localhost",
            "https:",
            "https://",
            "HTTP://Example.COM",
            "https://example.com",
            "db://",
            "db://host",
            "db:",
            " file:///",
            "ws://");
    private static final List<String> PIECES = List.of(
            "/",
            "/",
            "/",
            "/",
            "a",
            "a",
            "b.txt",
            "private",
            "host",
            ".",
            "..",
            "../",
            "%2e",
            "%2E%2e",
            "%2f",
            "%5C",
            "\\",
            "%252e",
            "%25",
            "%",
            "%41",
            "%20",
            "%00",
            "%c0%ae",
            "%C3%A9",
            "é",
            "e\u0301",
            "。",
            "ａ",
            "\u00AD",
            " ",
            "\t",
            "\n",
            ";",
            ";v=1",
            "?",
            "#",
            "%3F",
            "@",
            "u:p@",
            ":",
            ":80",
            ":443",
            ":0443",
            ":8080",
            "127.0.0.1",
            "127.1",
            "0x7f",
            "010",
            "[::1]",
            "[0:0::1]",
            "[::ffff:1.2.3.4]",
            "C:",
            "C|",
            "{",
            "^");

    @Test
    void whatIsAllowedIsWhatBothParsersRead() throws IOException {
        Random random = new Random(1);
        List<String> uris = Stream.generate(() -> STARTS.get(random.nextInt(STARTS.size()))
                        + random.ints(random.nextInt(7), 0, PIECES.size())
                                .mapToObj(PIECES::get)
                                .collect(Collectors.joining()))
                .limit(30_000)
                .distinct()
                .toList();
        JsonNode read = readByNode(uris);

        int compared = 0;
        for (int i = 0; i < uris.size(); i++) {
            String uri = uris.get(i);
            UriFuzzer.readByJava(uri).ifPresent(byJava -> UriFuzzer.assertJudgedAs(uri, byJava));
            if (read.get(i).isTextual()) {
                UriFuzzer.assertJudgedAs(uri, read.get(i).asText());
                compared += ResourceUri.of(uri).ambiguity().isEmpty() ? 1 : 0;
            }
        }
        assertThat(compared).as("refusing everything would pass too").isGreaterThan(3000);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file:///home/ann/My Notes/100% done.txt",
                "file:///a%20b/C%23/r%C3%A9sum%C3%A9.pdf",
                "file:///c%3A/src/.gitignore",
                "file:///C:/a..b",
                "file:/tmp/a",
                "file://documents/plan",
                "file:///資料／一覧",
                "https://Example.com:8443/a?next=%2Fb;c#d",
                "http://[::1]:80/",
                "http://127.0.0.1/a",
                "postgres://app@db:5432/users/schema",
                "users://ann@example.com/profile",
                "note://My note",
                "repo://o/r/compare/main...dev",
                "urn:isbn:0451450523",
                "data:text/plain;base64,AA==",
                "ui://widget/a.html",
                "readme"
            })
    void anOrdinaryUriIsAllowed(String uri) {
        assertThat(allows(ItemKind.RESOURCE, uri, "*", "*secret*")).isTrue();
        assertThat(allows(ItemKind.RESOURCE, uri, uri, "*secret*")).isTrue();
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file:///a%2Fb",
                "file:///a\\b",
                "file:///a%5cb",
                "file:///a/../b",
                "file:///a/.%2E/b",
                "file:///a/%252e%252e/b",
                "file:///a/%u002e",
                "file:///a/%c0%ae",
                "file:///a/.. /b",
                "file:///a/．．/b",
                "file:///a/..;/b",
                "file:///a;x/b",
                "file:///a?/../b",
                "file:///a%00.txt",
                "fi\tle:///a",
                " file:///a",
                "file:///a\uD800",
                "file:////host/a",
                "file:a",
                "file:///C|/a",
                "https:/a",
                "https://a@b/",
                "https://a./",
                "https://%61/",
                "https://ａ/",
                "https://2130706433/",
                "https://a:0443/",
                "https://[0::1]/",
                "db://a@b@c/",
                "db://a:b@c/",
                "db://a:/",
                "db://read?path=../a"
            })
    void anAmbiguousUriIsRefusedUnlessNoGlobDependsOnIt(String uri) {
        assertThat(allows(ItemKind.RESOURCE, uri, "*", "*secret*")).isFalse();
        assertThat(NameMatcher.allows(new AccessGlobs(List.of("other__*"), null), ItemKind.RESOURCE, "c", uri))
                .isTrue();
    }

    @Test
    void aSchemeThatIsAllowedWholeTakesAnyUri() {
        assertThat(allows(ItemKind.RESOURCE, "gitlab://projects/a%2Fb", "gitlab:*", "delete_*"))
                .isTrue();
        assertThat(allows(ItemKind.RESOURCE, "gitlab://projects/a%2Fb", "gitlab://projects/*", "delete_*"))
                .isFalse();
        assertThat(allows(ItemKind.RESOURCE, "gitlab://projects/a%2Fb", "gitlab:*", "GitLab://projects/a/*"))
                .isFalse();
    }

    @ParameterizedTest
    @CsvSource({
        "file:///private/*, file:/private/a",
        "file:///private/*, file://any/private/a",
        "file:/private/*, FILE:///private/a",
        "file:///a/b, file:///a//b/",
        "file:///private/*, file:///private",
        "https://h/secret/, https://h/secret",
        "file:///my%20docs/*, file:///my docs/a",
        "file:///é, file:///e%CC%81",
        "https://h/*, https://H:443",
        "https://h:443/*, https://h/a",
        "db://h/*, db://ann@h/a",
        "db://q?t=secret, db://q?t=%73ecret#x"
    })
    void aDenyHoldsInEachSpelling(String deny, String uri) {
        assertThat(ResourceUri.of(uri).ambiguity()).isEmpty();
        assertThat(allows(ItemKind.RESOURCE, uri, "*", deny)).isFalse();
    }

    @Test
    void aQueryCountsOnlyForAGlobThatHasOne() {
        assertThat(allows(ItemKind.RESOURCE, "file:///a.key?.txt", "*.txt", "none"))
                .isFalse();
        assertThat(allows(ItemKind.RESOURCE, "file:///a.key#.txt", "file:///*.txt", "none"))
                .isFalse();
        assertThat(allows(ItemKind.RESOURCE, "file:///a/b?v=1", "file:///a/*", "none"))
                .isTrue();
        assertThat(allows(ItemKind.RESOURCE, "db://q?t=public_a", "db://q?t=public_*", "none"))
                .isTrue();
    }

    @Test
    void aTemplatesExpressionsAreNoTricksButCannotHideOne() {
        for (String template :
                List.of("file:///{+path}", "https://{host}:{port}/a{/b*}{.ext}{;v}{?q,r}{#f}", "db://q/{id}?x={y}")) {
            assertThat(allows(ItemKind.TEMPLATE, template, template, "*secret*"))
                    .as(template)
                    .isTrue();
        }
        assertThat(allows(ItemKind.TEMPLATE, "file:///public/{/../../a}", "file:///public/*", "none"))
                .isFalse();
    }

    private static JsonNode readByNode(List<String> uris) throws IOException {
        ObjectMapper json = new ObjectMapper();
        Process node = new ProcessBuilder("node", "-e", WHATWG)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        json.writeValue(node.getOutputStream(), uris);
        return json.readTree(node.getInputStream());
    }

    @Test
    void aUriThatIsTooLongOrHasAPortInAFileUriIsAmbiguous() {
        assertThat(ResourceUri.of("x:" + "a".repeat(8190)).ambiguity()).isEmpty();
        assertThat(ResourceUri.of("x:" + "a".repeat(8191)).ambiguity())
                .hasValueSatisfying(what -> assertThat(what).contains("8192"));
        assertThat(ResourceUri.of("file://host:1/a").ambiguity()).isPresent();
    }
}
