package dev.keyway.admin.events;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.keyway.contracts.audit.EventCursor;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class EventFilterParserTest {
    private static final String GRANT = "0a1b2c3d-0000-4000-8000-00000000abcd";

    @Test
    void anEmptyQueryMatchesEverything() {
        assertThat(read("route=")).isEqualTo(new EventFilter(List.of(), List.of(), null, null));
    }

    @Test
    void eachFieldThatIsGivenMustMatch() {
        assertThat(read("request_id=r&grant=" + GRANT + "&connection=notes").matches())
                .containsExactlyInAnyOrder(
                        new EventFilter.Match(EventField.REQUEST_ID, "r"),
                        new EventFilter.Match(EventField.GRANT, GRANT),
                        new EventFilter.Match(EventField.CONNECTION, "notes"));
    }

    @Test
    void typesMayBeListedWithOrWithoutTheirPrefix() {
        assertThat(read("type=token.issued,+dev.keyway.grant.revoked,token.issued")
                        .types())
                .containsExactly("dev.keyway.token.issued", "dev.keyway.grant.revoked");
    }

    @Test
    void aStarStandsForAWholeFamilyOfTypes() {
        assertThat(read("type=tool.*").types())
                .contains("dev.keyway.tool.changed", "dev.keyway.tool.approved")
                .allMatch(type -> type.startsWith("dev.keyway.tool."));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "2030-01-31",
                "2030-01-31T00:00:00Z",
                "2030-01-31T02:00%2B02:00",
                "2030-01-31T02:00+02:00",
                "2030-01-30T19:00-05:00"
            })
    void aTimeMayBeADateInUtcOrHaveAnOffsetEvenUnescaped(String text) {
        Instant time = Instant.parse("2030-01-31T00:00:00Z");

        assertThat(read("since=" + text + "&until=" + text))
                .isEqualTo(new EventFilter(List.of(), List.of(), time, time));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            since=yesterday                     | filter since is not a time
            since=2030-01-31T12:00              | filter since is not a time
            since=1969-12-31                    | filter since is not a time
            until=9999-01-01                    | filter until is not a time
            since=2030-01-02&until=2030-01-01   | since is later than until
            outcome=great                       | outcome must be one of: answered,
            outcome=tool_error                  | use the filter result
            result=fine                         | result must be one of: ok,
            handshake=no                        | handshake must be one of: true, false
            grant=42                            | filter grant
            type=token                          | names no event type with "token"
            type=tok.*                          | names no event type with "tok.*"
            type=token.issued,                  | names no event type with ""
            route=a&route=b                     | route is given twice
            conection=notes                     | no parameter "conection"
            """)
    void aFaultyFilterIsRefusedByNameAndNeverWidensTheSearch(String query, String words) {
        RefusalException refusal = catchThrowableOfType(RefusalException.class, () -> read(query));

        assertThat(refusal).hasMessageContaining(words);
        assertThat(refusal.status().getCode()).isEqualTo(400);
    }

    @Test
    void onlyACursorThatKeywayCouldHaveGivenIsTaken() {
        EventCursor given = new EventCursor(Instant.parse("2030-01-31T00:00:00Z"), UUID.fromString(GRANT));
        assertThat(EventFilterParser.cursor(FormParameters.parse("cursor=" + given.text())))
                .contains(given);

        for (String text : List.of("nonsense", new EventCursor(Instant.MAX, given.id()).text())) {
            assertThatThrownBy(() -> EventFilterParser.cursor(FormParameters.parse("cursor=" + text)))
                    .hasMessageContaining("not one that Keyway gave");
        }
    }

    private static EventFilter read(String query) {
        return EventFilterParser.read(EventFilterParser.query(HttpRequest.GET("/events?" + query)));
    }
}
