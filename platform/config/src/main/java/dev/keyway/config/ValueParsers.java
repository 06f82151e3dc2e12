package dev.keyway.config;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.common.crypto.AesKeys;
import dev.keyway.common.crypto.ClientSigningKey;
import dev.keyway.common.net.HostList;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.Secret;
import java.net.URI;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parsers of single values. Each throws {@link InvalidValueException} with the remedy. */
final class ValueParsers {
    private static final Pattern DURATION = Pattern.compile("(\\d{1,6}) *(ms|s|m|h|d)", Pattern.CASE_INSENSITIVE);
    private static final Pattern SIZE = Pattern.compile("(\\d{1,10}) *(b|kib|mib|gib)?", Pattern.CASE_INSENSITIVE);
    private static final Pattern NAME = Pattern.compile("(?!.*__)[A-Za-z0-9][A-Za-z0-9_-]{0,62}(?<!_)");

    private ValueParsers() {}

    static String text(String text) {
        if (!SafeText.isPrintable(text)) {
            throw new InvalidValueException("holds a line break or control character. Write it on one line.");
        }
        return text;
    }

    static String name(String text) {
        if (!NAME.matcher(text).matches()) {
            throw new InvalidValueException(
                    "is not a usable name. Use up to 63 letters, digits, \"-\" and single \"_\", starting with a letter or digit and not ending with \"_\".");
        }
        return text;
    }

    static boolean flag(String text) {
        return switch (text.toLowerCase(Locale.ROOT)) {
            case "true", "yes", "on" -> true;
            case "false", "no", "off" -> false;
            default -> throw new InvalidValueException("must be true or false.");
        };
    }

    static String path(String text) {
        if (!text.matches("[\\w-][\\w.-]*(/[\\w-][\\w.-]*)*")) {
            throw new InvalidValueException(
                    "may hold only letters, digits and any of . _ - with single slashes between them.");
        }
        return text;
    }

    static Secret headerValue(String text) {
        if (!text.matches("[ -~]+")) {
            throw new InvalidValueException("is not a header value. Use printable ASCII on one line.");
        }
        return new Secret(text);
    }

    static Secret privateKey(String text) {
        Secret key = new Secret(text);
        if (ClientSigningKey.parse(key).isEmpty()) {
            throw new InvalidValueException(
                    "is not an unencrypted RSA (2048 bits or more) or EC private key, as PKCS #8 PEM or a JWK. Convert it with: openssl pkcs8 -topk8 -nocrypt -in key.pem");
        }
        return key;
    }

    static Duration duration(String text) {
        Matcher match = DURATION.matcher(text);
        if (!match.matches()) {
            throw new InvalidValueException(
                    "is not a duration. Write a whole number and a unit (ms, s, m, h or d), such as 15m.");
        }
        ChronoUnit unit = switch (match.group(2).toLowerCase(Locale.ROOT)) {
            case "ms" -> ChronoUnit.MILLIS;
            case "s" -> ChronoUnit.SECONDS;
            case "m" -> ChronoUnit.MINUTES;
            case "h" -> ChronoUnit.HOURS;
            default -> ChronoUnit.DAYS;
        };
        return Duration.of(Long.parseLong(match.group(1)), unit);
    }

    static Duration positiveDuration(String text) {
        Duration duration = duration(text);
        if (duration.isZero()) {
            throw new InvalidValueException("must be longer than zero. Remove it to get the default.");
        }
        return duration;
    }

    /** The bounds are durations too, and the fault repeats them as they are written. */
    static Function<String, Duration> duration(String least, String most) {
        Duration shortest = duration(least);
        Duration longest = duration(most);
        return text -> {
            Duration duration = shortest.isZero() ? duration(text) : positiveDuration(text);
            if (duration.compareTo(shortest) < 0 || duration.compareTo(longest) > 0) {
                throw new InvalidValueException("must be from " + least + " to " + most + ".");
            }
            return duration;
        };
    }

    static int bytes(String text) {
        Matcher match = SIZE.matcher(text);
        if (match.matches()) {
            String unit = requireNonNullElse(match.group(2), "b").toLowerCase(Locale.ROOT);
            double size = Long.parseLong(match.group(1))
                    * Math.pow(1024, List.of("b", "kib", "mib", "gib").indexOf(unit));
            if (size >= 1024 && size <= 1 << 30) {
                return (int) size;
            }
        }
        throw new InvalidValueException(
                "is not a size from 1KiB to 1GiB. Write a whole number and a unit (KiB, MiB or GiB), such as 16MiB.");
    }

    static Function<String, Integer> number(int least, int most) {
        return text -> {
            if (!text.matches("\\d{1,9}") || Integer.parseInt(text) < least || Integer.parseInt(text) > most) {
                throw new InvalidValueException("must be a whole number from " + least + " to " + most + ".");
            }
            return Integer.parseInt(text);
        };
    }

    /** The type is an enum. */
    static <E extends LowerCaseEnum> Function<String, E> word(Class<E> type) {
        List<E> constants = List.of(type.getEnumConstants());
        List<String> words = constants.stream().map(constant -> constant.word()).toList();
        return oneOf(words).andThen(word -> constants.get(words.indexOf(word)));
    }

    /** One of a few fixed words, in any letter case. */
    static Function<String, String> oneOf(List<String> words) {
        return text -> words.stream()
                .filter(text::equalsIgnoreCase)
                .findFirst()
                .orElseThrow(() -> new InvalidValueException(
                        "must be " + (words.size() == 1 ? "" : "one of: ") + String.join(", ", words) + "."
                                + TypoSuggester.nearest(text, words)
                                        .map(near -> " Did you mean \"" + near + "\"?")
                                        .orElse("")));
    }

    static URI url(String text) {
        if (text.matches("(?i)https?://[^/@?_]*_[^@]*")) {
            throw new InvalidValueException(
                    "has an underscore in its host name, which URLs do not allow. Give that host an alias without one.");
        }
        return Urls.http(text)
                .orElseThrow(
                        () -> new InvalidValueException(
                                "is not an http or https URL. Write it in full, such as https://example.com/path, without a user name or #fragment."));
    }

    static URI secureUrl(String text) {
        URI url = url(text);
        if (!Urls.isHttps(url) && !Urls.isLoopback(url)) {
            throw new InvalidValueException("must use https unless its host is loopback. Change http:// to https://.");
        }
        return url;
    }

    static String origin(URI url) {
        if (url.getRawPath().length() > 1 || url.getRawQuery() != null) {
            throw new InvalidValueException(
                    "must be an origin, such as https://mcp.example.com. Remove the path and query.");
        }
        return Urls.origin(url);
    }

    static ListenAddress address(String text) {
        return Urls.http("http://" + text)
                .filter(url -> url.getPort() > 0 && url.getRawPath().isEmpty())
                .map(url -> new ListenAddress(url.getHost(), url.getPort()))
                .orElseThrow(() -> new InvalidValueException(
                        "is not a host and port. Write it as 127.0.0.1:8080, with a port from 1 to 65535."));
    }

    static String hostOrRange(String text) {
        if (!HostList.isEntry(text)) {
            throw new InvalidValueException(
                    "is not a host name, address or CIDR range. Write it as idp.internal, 127.0.0.1 or 10.0.0.0/8, without a scheme or port.");
        }
        return text;
    }

    static Secret key(String text) {
        if (!AesKeys.isKey(text)) {
            throw new InvalidValueException(
                    "is not a key of 32 bytes in Base64. Make one with: openssl rand -base64 32");
        }
        return new Secret(text);
    }

    /** A secret that travels in a header and must resist guessing. */
    static Secret bearer(String text) {
        if (!text.matches("[!-~]{16,}")) {
            throw new InvalidValueException(
                    "must be at least 16 ASCII characters, without spaces. Make one with: openssl rand -hex 32");
        }
        return new Secret(text);
    }
}
