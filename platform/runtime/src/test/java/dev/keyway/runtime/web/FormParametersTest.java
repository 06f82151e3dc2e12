package dev.keyway.runtime.web;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.common.net.Urls;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class FormParametersTest {
    @Property(seed = "1", tries = 500)
    void whatIsEncodedIsReadBack(@ForAll("texts") String name, @ForAll("texts") String value) {
        assertThat(FormParameters.parse("other=1&" + Urls.form(Map.of("p" + name, value)))
                        .raw("p" + name))
                .hasValue(value);
    }

    @Property(seed = "1", tries = 1000)
    void anyTextGivesPrintableValuesOrARefusal(
            @ForAll @Chars({'a', '=', '&', '%', '0', 'A', '+', '-'}) @StringLength(max = 12) String encoded) {
        try {
            assertThat(FormParameters.parse("a=" + encoded).all("a"))
                    .allMatch(value -> !value.isEmpty() && value.chars().noneMatch(Character::isISOControl));
        } catch (RefusalException refusal) {
            assertThat(refusal.code()).isEqualTo("invalid_request");
        }
    }

    @Provide
    Arbitrary<String> texts() {
        return Arbitraries.strings().withChars("a &=+%;?#\né世").ofMinLength(1).ofMaxLength(12);
    }
}
