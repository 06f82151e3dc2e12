package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.Map;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class PlaceholderExpanderTest {
    @Property(seed = "1", tries = 500)
    void anyTextCanBeEscapedAndAnyValueArrivesWhole(
            @ForAll @Chars({'$', '{', '}', ':', '\\', 'A', '1'}) @StringLength(max = 12) String text) {
        PlaceholderExpander placeholders = new PlaceholderExpander(Map.of("A", text), Path.of("."));
        assertThat(placeholders.expand(text.replace("${", "$${"))).isEqualTo(text);
        assertThat(placeholders.expand("<${A}>")).isEqualTo("<" + text + ">");
    }
}
