package dev.keyway.proxy.policy.filter;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.micronaut.core.annotation.Nullable;
import io.netty.util.NetUtil;
import java.net.URLDecoder;
import java.text.Normalizer;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A resource's URI as upstreams may read it. Keyway forwards the text as it came, and cannot know which parser gets it. So a URI
 * whose structure parsers disagree on is ambiguous, and any other has a few spellings, one of which is what the upstream reads.
 */
final class ResourceUri {
    private static final int LONGEST = 8192;

    /** RFC 3986, appendix B. It matches any text. */
    private static final Pattern PARTS =
            Pattern.compile("(?s)(?:([A-Za-z][A-Za-z0-9+.-]*+):)?(?://([^/?#]*+))?([^?#]*+)(\\?[^#]*+)?(#.*+)?");

    /** With {@code file}, the schemes whose hosts and slashes a WHATWG parser rewrites. */
    private static final Map<String, String> DEFAULT_PORTS =
            Map.of("http", ":80", "https", ":443", "ws", ":80", "wss", ":443", "ftp", ":21");

    private static final Pattern ESCAPES = Pattern.compile("(?:%\\p{XDigit}{2})++");
    private static final Pattern ESCAPED_AGAIN = Pattern.compile("%(\\p{XDigit}{2}|[uU]\\p{XDigit}{4})");
    private static final Pattern ODD_SLASH = Pattern.compile("(?i)\\\\|%5c|%2f");
    private static final Pattern PADDING = Pattern.compile("^[\\p{Z}\\uFEFF]|[\\p{Z}\\uFEFF]\\z");
    private static final Pattern DOT_SEGMENT =
            Pattern.compile("(^|[/\\\\:]) *+\\.[. ]*+(\\z|[/\\\\;?#])|=\\.\\.[/\\\\]");
    private static final Pattern ODD_ROOT = Pattern.compile("^/(/|[A-Za-z]\\|)");
    private static final Pattern SLASHES = Pattern.compile("//++");
    private static final Pattern PORT = Pattern.compile(":[1-9]\\d{0,4}\\z");
    private static final Pattern ODD_PORT = Pattern.compile(":\\d*+\\z");
    private static final Pattern HOST_NAME = Pattern.compile("[\\w.-]*[\\w-]");
    private static final Pattern ENDS_IN_A_NUMBER = Pattern.compile("(?i)(^|\\.)(\\d++|0x\\p{XDigit}*+)\\z");
    private static final Pattern IPV4 = Pattern.compile("((0|[1-9]\\d{0,2})\\.){3}(0|[1-9]\\d{0,2})");

    /** RFC 6570 §2.2. */
    private static final Pattern EXPRESSION = Pattern.compile("(:?)\\{[+#./;?&]?\\w[\\w.,:*-]*+}");

    private final String text;
    private final String scheme;
    private final @Nullable String authority;
    private final String path;
    private final String query;
    private final String withoutQuery;

    private ResourceUri(String text) {
        MatchResult parts = PARTS.matcher(text).results().findFirst().orElseThrow();
        this.text = text;
        this.scheme = requireNonNullElse(parts.group(1), "").toLowerCase(Locale.ROOT);
        this.authority = parts.group(2);
        this.path = parts.group(3);
        this.query = requireNonNullElse(parts.group(4), "");
        this.withoutQuery = text.substring(0, parts.end(3));
    }

    static ResourceUri of(String uri) {
        return new ResourceUri(uri);
    }

    /** The template with a harmless value for each expression. After a colon that is a number, since it may be a port. */
    static ResourceUri ofTemplate(String template) {
        return new ResourceUri(
                EXPRESSION.matcher(template).replaceAll(found -> found.group(1).isEmpty() ? "_" : ":1"));
    }

    /** Its scheme and colon as written, or nothing. */
    String prefix() {
        return scheme.isEmpty() ? "" : text.substring(0, scheme.length() + 1);
    }

    /** As written, up to its query or fragment. */
    String withoutQuery() {
        return withoutQuery;
    }

    boolean hasQueryOrFragment() {
        return withoutQuery.length() < text.length();
    }

    /** What parsers disagree on, if anything. It completes "It has …". */
    Optional<String> ambiguity() {
        if (text.length() > LONGEST) {
            return Optional.of("more than " + LONGEST + " characters");
        }
        String decoded = decode(withoutQuery);
        if (hasControls(text) || hasControls(decoded) || PADDING.matcher(text).find()) {
            return Optional.of("a control character, or white space at an end");
        }
        if (ODD_SLASH.matcher(withoutQuery).find()) {
            return Optional.of("a backslash or an encoded slash");
        }
        if (decoded.indexOf('\uFFFD') >= 0 || ESCAPED_AGAIN.matcher(decoded).find()) {
            return Optional.of("an escape that is encoded twice, or is not UTF-8");
        }
        // In the query too, which is part of the path to a server that only cuts the scheme off.
        if (DOT_SEGMENT
                .matcher(Normalizer.normalize(decode(decode(text)), Normalizer.Form.NFKC))
                .find()) {
            return Optional.of("a dot segment");
        }
        boolean opaque = !scheme.isEmpty() && authority == null && !path.startsWith("/");
        if (!opaque && withoutQuery.indexOf(';') >= 0) {
            return Optional.of("a ; parameter");
        }
        if (ODD_ROOT.matcher(path).find() || (opaque && isSpecial())) {
            return Optional.of("a path with an unusual start");
        }
        return hasPlainAuthority() ? Optional.empty() : Optional.of("a user, host or port in an unusual form");
    }

    /** Of one that is not ambiguous: decoded, and with and without each part that a parser or a file system may drop or add. */
    Set<String> spellings() {
        String decoded = decode(path);
        String collapsed = SLASHES.matcher(decoded).replaceAll("/");
        Set<String> paths = new HashSet<>(List.of(decoded, collapsed));
        if (collapsed.endsWith("/")) {
            paths.add(collapsed.substring(0, collapsed.length() - 1));
        } else {
            paths.add(collapsed + "/");
        }
        Set<String> spellings = new HashSet<>(List.of(decode(text)));
        for (String root : roots()) {
            for (String one : paths) {
                String start = prefix() + decode(root) + one;
                spellings.add(start);
                spellings.add(start + decode(query));
            }
        }
        return spellings;
    }

    /** Each escape once. Bytes that are not UTF-8 become U+FFFD. */
    static String decode(String text) {
        return ESCAPES.matcher(text)
                .replaceAll(escapes -> Matcher.quoteReplacement(URLDecoder.decode(escapes.group(), UTF_8)));
    }

    /** Half of a surrogate pair counts too, since each decoder replaces it in its own way. */
    static boolean hasControls(String text) {
        for (int at = 0; at < text.length(); ) {
            int one = text.codePointAt(at);
            if (Character.isISOControl(one) || (one >= Character.MIN_SURROGATE && one <= Character.MAX_SURROGATE)) {
                return true;
            }
            at += Character.charCount(one);
        }
        return false;
    }

    /** What may stand between the scheme and the path. */
    private Set<String> roots() {
        if (authority == null || authority.isEmpty()) {
            return authority != null || path.startsWith("/") ? Set.of("", "//") : Set.of("");
        }
        String server = authority.substring(authority.indexOf('@') + 1);
        Set<String> roots = new HashSet<>(List.of("//" + authority, "//" + server));
        String port = DEFAULT_PORTS.get(scheme);
        if (port != null && (server.endsWith(port) || server.equals(host()))) {
            roots.addAll(List.of("//" + host(), "//" + host() + port));
        } else if (scheme.equals("file")) {
            roots.addAll(List.of("", "//")); // most servers ignore a file's host
        }
        return roots;
    }

    /** Other schemes keep names of all kinds there, such as {@code users://ann@example.com} or {@code note://My note}. */
    private boolean hasPlainAuthority() {
        if (authority == null || authority.isEmpty()) {
            return !DEFAULT_PORTS.containsKey(scheme);
        }
        String user = authority.substring(0, authority.lastIndexOf('@') + 1);
        String host = host();
        if (!user.isEmpty() && (isSpecial() || user.contains(":") || user.indexOf('@') < user.length() - 1)) {
            return false;
        }
        if (scheme.equals("file") && !host.equals(authority)) {
            return false;
        }
        if (host.startsWith("[")) {
            byte[] address = NetUtil.createByteArrayFromIpAddressString(host);
            return address != null && host.equalsIgnoreCase("[" + NetUtil.bytesToIpAddress(address) + "]");
        }
        if (!isSpecial()) {
            return !ODD_PORT.matcher(host).find();
        }
        return (ENDS_IN_A_NUMBER.matcher(host).find() ? IPV4 : HOST_NAME)
                .matcher(host)
                .matches();
    }

    private String host() {
        String all = requireNonNull(authority);
        return PORT.matcher(all.substring(all.lastIndexOf('@') + 1)).replaceFirst("");
    }

    private boolean isSpecial() {
        return scheme.equals("file") || DEFAULT_PORTS.containsKey(scheme);
    }
}
