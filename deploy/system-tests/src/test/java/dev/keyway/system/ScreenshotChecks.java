package dev.keyway.system;

import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.ColorScheme;
import com.microsoft.playwright.options.ScreenshotCaret;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** How a page looks: in light and in dark on a desk, and on a phone. */
final class ScreenshotChecks {
    private static final String AXE = """
            async () => (await axe.run(document, {preload: false})).violations.flatMap(rule => rule.nodes.map(node => `${rule.id}: ${node.html}`))""";

    private ScreenshotChecks() {}

    /** What axe-core finds, and whether the page is wider than its window. Leaves pictures in target/screenshots. */
    static List<String> faults(Page page, String name) {
        List<String> faults = new ArrayList<>();
        try {
            // Evaluated, since the page's policy lets no script be added to it.
            page.evaluate(Files.readString(Npm.install("node").resolve("node_modules/axe-core/axe.min.js")) + ";0");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        for (String look : List.of("phone", "dark", "light")) {
            page.setViewportSize(look.equals("phone") ? 375 : 1200, 760);
            page.emulateMedia(new Page.EmulateMediaOptions()
                    .setColorScheme(look.equals("dark") ? ColorScheme.DARK : ColorScheme.LIGHT));
            ((List<?>) page.evaluate(AXE)).forEach(fault -> faults.add(name + ", " + look + ": " + fault));
            if (page.evaluate("document.documentElement.scrollWidth > innerWidth")
                    .equals(true)) {
                faults.add(name + ", " + look + ": wider than its window");
            }
            page.screenshot(new Page.ScreenshotOptions()
                    .setFullPage(true)
                    .setCaret(ScreenshotCaret.INITIAL)
                    .setPath(Path.of("target/screenshots", name + "-" + look + ".png")));
        }
        return faults;
    }
}
