package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Glob;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.PageRenderer;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The part of a persona's or rule's form that shows which tools its patterns match. The form asks for it while someone types. */
@Controller(ToolPickerPages.PATH)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ToolPickerPages {
    public static final String PATH = PageContext.ADMIN + "/tool-matches";

    private static final int MOST_ROWS = 200;
    private static final int MOST_PATTERNS = 1000;

    /** With a star, a line break or padding, an upstream's name would be a pattern for other tools. */
    private static final Pattern PLAIN_NAME = Pattern.compile("[\\p{L}\\p{N}_./:-]+");

    /** A list of patterns in a form. Where several match a tool, the last of these decides. */
    public enum Patterns {
        ALLOW("allow", "Allow", "Allowed", "good"),
        DENY("deny", "Deny", "Denied", "bad"),
        TOOLS("tools", "Add", "Matches", "accent");

        public final String field;
        public final String button;
        public final String verdict;
        public final String tone;

        Patterns(String field, String button, String verdict, String tone) {
            this.field = field;
            this.button = button;
            this.verdict = verdict;
            this.tone = tone;
        }

        /** As in the proxy, only an allow minds letter case. */
        boolean matches(String glob, String tool) {
            return Glob.matches(glob, tool, this != ALLOW);
        }
    }

    /** A tool, or the pattern for all of a connection's tools, which has no verdict. Only a pickable one has buttons. */
    public record Row(String name, boolean pickable, Optional<Patterns> verdict) {}

    /** The rows are those that fit the search, and the unmatched patterns match no known tool. */
    public record Matches(
            Map<Patterns, List<String>> lists, List<Row> rows, int more, String summary, List<String> unmatched) {}

    private final CatalogEditor catalog;
    private final ToolPinStore pins;
    private final PageRenderer pages;

    ToolPickerPages(CatalogEditor catalog, ToolPinStore pins, PageRenderer pages) {
        this.catalog = catalog;
        this.pins = pins;
        this.pages = pages;
    }

    @Post
    HttpResponse<byte[]> matches(HttpRequest<?> request) {
        FormParameters form = PortalAuthFilter.form(request);
        Map<Patterns, List<String>> lists = new EnumMap<>(Patterns.class);
        for (Patterns list : form.optional("picker").equals(Optional.of("rule"))
                ? List.of(Patterns.TOOLS)
                : List.of(Patterns.ALLOW, Patterns.DENY)) {
            lists.put(
                    list,
                    form.raw(list.field)
                            .orElse("")
                            .lines()
                            .map(String::strip)
                            .filter(line -> !line.isEmpty())
                            .limit(MOST_PATTERNS)
                            .toList());
        }
        return pages.scripted(
                HttpResponse.ok(),
                "portal/part/matches.jte",
                Map.of(
                        "matches",
                        match(lists, form.raw("find").orElse("").strip().toLowerCase(Locale.ROOT))));
    }

    private Matches match(Map<Patterns, List<String>> lists, String search) {
        List<Row> rows = new ArrayList<>();
        List<Row> tools = new ArrayList<>();
        for (Connection connection : catalog.read().connections()) {
            ToolPinsClient.Pins pinned = pins.of(connection.name());
            List<Row> own = Stream.concat(pinned.approved().stream(), pinned.pending().stream())
                    .map(pin -> Route.qualify(connection.name(), pin.name()))
                    .distinct()
                    .sorted()
                    .map(tool -> new Row(
                            tool,
                            PLAIN_NAME.matcher(tool).matches(),
                            lists.entrySet().stream()
                                    .filter(list -> list.getValue().stream()
                                            .anyMatch(glob -> list.getKey().matches(glob, tool)))
                                    .map(Map.Entry::getKey)
                                    .max(Comparator.naturalOrder())))
                    .toList();
            rows.add(new Row(Route.qualify(connection.name(), "*"), true, Optional.empty()));
            rows.addAll(own);
            tools.addAll(own);
        }
        rows.removeIf(row -> !row.name().toLowerCase(Locale.ROOT).contains(search));
        if (rows.size() > MOST_ROWS) {
            rows.sort(Comparator.comparing(row -> row.verdict().isEmpty()));
        }
        String summary = lists.keySet().stream()
                .map(list -> list.verdict + ": "
                        + tools.stream()
                                .filter(tool -> tool.verdict().equals(Optional.of(list)))
                                .count())
                .collect(Collectors.joining(". ", PageContext.count(tools.size(), "known tool") + ". ", "."));
        return new Matches(
                lists,
                rows.stream().limit(MOST_ROWS).toList(),
                Math.max(0, rows.size() - MOST_ROWS),
                summary,
                lists.entrySet().stream()
                        .flatMap(list -> list.getValue().stream()
                                .filter(glob -> tools.stream()
                                        .noneMatch(tool -> list.getKey().matches(glob, tool.name()))))
                        .distinct()
                        .toList());
    }
}
