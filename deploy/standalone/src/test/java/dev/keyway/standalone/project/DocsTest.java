package dev.keyway.standalone.project;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.standalone.support.SourceTree;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class DocsTest {
    private static final Pattern NAMED_TEST = Pattern.compile("`(\\w+(?:Test|IT|Suite)\\.\\w+)`");
    private static final Pattern METHOD = Pattern.compile("void (\\w+)\\(");
    private static final Pattern LOCAL_LINK = Pattern.compile("]\\((?!\\w+:)([^)#]*)(?:#([^)]+))?\\)");

    @Test
    void eachDefenceOfTheThreatModelNamesATestThatExists() {
        Set<String> tests = new HashSet<>();
        for (Path file : SourceTree.javaFiles("test")) {
            String type = file.getFileName().toString().replace(".java", "");
            METHOD.matcher(SourceTree.read(file)).results().forEach(found -> tests.add(type + "." + found.group(1)));
        }

        assertThat(SourceTree.read(SourceTree.ROOT.resolve("docs/threats.md")).lines())
                .filteredOn(line -> line.startsWith("| ") && !line.startsWith("| Threat"))
                .isNotEmpty()
                .allSatisfy(row -> assertThat(NAMED_TEST.matcher(row).results().map(found -> found.group(1)))
                        .isNotEmpty()
                        .allMatch(tests::contains));
    }

    @Test
    void eachLinkLeadsToAFileAndAHeadingThatExist() {
        assertThat(SourceTree.markdownFiles())
                .isNotEmpty()
                .allSatisfy(page -> assertThat(LOCAL_LINK
                                .matcher(SourceTree.read(page))
                                .results()
                                .filter(link -> !resolves(page, link))
                                .map(MatchResult::group))
                        .isEmpty());
    }

    private static boolean resolves(Path page, MatchResult link) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        return Files.exists(target)
                && (link.group(2) == null
                        || SourceTree.read(target)
                                .lines()
                                .filter(line -> line.startsWith("#"))
                                .map(heading -> heading.toLowerCase(Locale.ROOT)
                                        .replaceAll("[^\\w -]", "")
                                        .strip()
                                        .replace(' ', '-'))
                                .anyMatch(link.group(2)::equals));
    }
}
