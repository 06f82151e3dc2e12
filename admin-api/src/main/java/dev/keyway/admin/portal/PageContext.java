package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.auth.Subject;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * What every page of the portal knows: who looks at it, where, and when.
 *
 * @param done what the last form has achieved; else empty
 * @param trouble why it has failed; else empty
 */
public record PageContext(AdminCaller visitor, String origin, String path, Instant now, String done, String trouble) {
    public static final String ADMIN = "/portal/admin";

    /** A path with a query. The arguments are names and values, and one with an empty value is left out. */
    public static String link(String path, String... query) {
        Map<String, String> given = new LinkedHashMap<>();
        for (int i = 0; i < query.length; i += 2) {
            given.put(query[i], query[i + 1]);
        }
        given.values().removeIf(String::isEmpty);
        return given.isEmpty() ? path : Urls.withQuery(path, given);
    }

    /** A fixed word as people read it. */
    public static String words(String word) {
        if (word.equals("authenticating")) {
            return "Not connected yet";
        }
        String spaced = word.matches("dcr|cimd|api") ? word.toUpperCase(Locale.ROOT) : word.replaceAll("[_.]", " ");
        return spaced.isEmpty() ? "" : Character.toUpperCase(spaced.charAt(0)) + spaced.substring(1);
    }

    public List<Navigation.Section> sections() {
        return visitor.isAtLeast(AdminCaller.Role.AUDITOR) ? Navigation.FOR_ADMINS : List.of(Navigation.OWN);
    }

    /** The link of the navigation that this page belongs to. */
    public Navigation.Place place() {
        return Navigation.placeOf(path);
    }

    /** Whether this page's forms are for them. */
    public boolean mayChange() {
        return !path.startsWith(ADMIN) || visitor.isAtLeast(AdminCaller.Role.ADMIN);
    }

    public Subject person() {
        return requireNonNull(visitor.person());
    }

    public String csrf() {
        return requireNonNull(visitor.csrf()).reveal();
    }

    /** Such as "3 hours ago" or "in 2 days". */
    public String relative(Instant time) {
        Duration apart = Duration.between(time, now).abs();
        if (apart.toMinutes() == 0) {
            return time.isAfter(now.plusSeconds(2)) ? "in under a minute" : "just now";
        }
        // What was given whole days a moment ago still has them.
        if (time.isAfter(now) && apart.toHours() >= 23) {
            apart = apart.plusMinutes(1);
        }
        String amount = apart.toDays() >= 730
                ? count(apart.toDays() / 365, "year")
                : apart.toDays() >= 2
                        ? count(apart.toDays(), "day")
                        : apart.toHours() >= 1 ? count(apart.toHours(), "hour") : count(apart.toMinutes(), "minute");
        return time.isAfter(now) ? "in " + amount : amount + " ago";
    }

    public static String count(long number, String noun) {
        return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
    }

    public static String people(long number) {
        return number == 1 ? "1 person" : String.format(Locale.ROOT, "%,d people", number);
    }
}
