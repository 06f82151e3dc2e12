package dev.keyway.admin.portal;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** The links in the portal's side bar. */
public final class Navigation {
    /** The icon is an SVG path, drawn as a line in a box of 20 by 20. */
    public record Place(String label, String path, String icon) {}

    /** The first has no title. */
    public record Section(String title, List<Place> places) {}

    static final Section OWN = new Section(
            "You",
            List.of(
                    new Place("Your access", "/portal", "M13 7a3 3 0 1 1-6 0 3 3 0 0 1 6 0M4 17a6 4.5 0 0 1 12 0"),
                    new Place("Your approvals", "/portal/approvals", "M3 11l2-7h10l2 7v5H3zM3 11h4l1 2h4l1-2h4"),
                    new Place("Your tokens", "/portal/tokens", "M2.5 6h15v8h-15zM6.5 10h.1M10 10h.1M13.5 10h.1")));

    static final List<Section> FOR_ADMINS = List.of(
            new Section(
                    "",
                    List.of(
                            new Place("Overview", PageContext.ADMIN, "M4 16v-5M8 16V4M12 16V8M16 16v-3"),
                            admin("Connections", "M7.5 3v4M12.5 3v4M5 7h10v2a5 5 0 0 1-10 0zM10 14v3"),
                            admin("Routes", "M3 10h5l3-5h6M8 10l3 5h6M15 3l2 2-2 2M15 13l2 2-2 2"))),
            new Section(
                    "Access",
                    List.of(
                            admin("Personas", "M3 5h14v10H3zM6 8h3v4H6zM12 8.5h2M12 11.5h2"),
                            admin("Rules", "M10 3l6 2v5c0 3.5-3 6-6 7-3-1-6-3.5-6-7V5zM7.5 10l2 2 3-4"),
                            admin("Clients", "M3 4h14v9H3zM7 16.5h6M10 13v3.5"),
                            admin("Grants", "M17 10a7 7 0 1 1-14 0 7 7 0 0 1 14 0M7 10l2 2 4-4"),
                            admin(
                                    "People",
                                    "M10 7a2.5 2.5 0 1 1-5 0 2.5 2.5 0 0 1 5 0M2.5 16a5 4 0 0 1 10 0M13 4.5a2.5 2.5 0 0 1 0 5M15 12.5q2.5 1 2.5 3.5"))),
            new Section(
                    "Security",
                    List.of(
                            admin("Suspensions", "M17 10a7 7 0 1 1-14 0 7 7 0 0 1 14 0M8.2 7.5v5M11.8 7.5v5"),
                            admin("Audit", "M5 3h10v14H5zM8 7h4M8 10h4M8 13h2"),
                            admin("Sinks", "M17 3L3 8.5l6 2.5 2.5 6zM9 11l8-8"),
                            admin("Keys", "M10 13a3.5 3.5 0 1 1-7 0 3.5 3.5 0 0 1 7 0M9 10.5L16 3.5M13.5 6l2.5 2.5"))),
            OWN);

    private Navigation() {}

    static Place placeOf(String path) {
        String shown = path.replace("/add/", "/");
        return FOR_ADMINS.stream()
                .flatMap(section -> section.places().stream())
                .filter(place -> shown.startsWith(place.path()))
                .max(Comparator.comparing(place -> place.path().length()))
                .orElse(OWN.places().get(0));
    }

    private static Place admin(String label, String icon) {
        return new Place(label, PageContext.ADMIN + "/" + label.toLowerCase(Locale.ROOT), icon);
    }
}
