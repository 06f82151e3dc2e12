package dev.keyway.auth.registration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.testkit.service.ServiceUnderTest;
import io.micronaut.context.DefaultApplicationContextBuilder;
import io.micronaut.core.annotation.Introspected;
import io.micronaut.test.extensions.junit5.annotation.MicronautTest;
import jakarta.inject.Inject;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Registration under strict settings, which the module's shared auth-server does not have. */
@MicronautTest(
        contextBuilder = DynamicClientRegistrationTest.Application.class,
        transactional = false,
        startApplication = false)
class DynamicClientRegistrationTest {
    private static final ServiceUnderTest SERVICE = new ServiceUnderTest(Service.AUTH_SERVER, Clock.systemUTC(), """
            identity: {issuer: "http://127.0.0.1:1", client_id: keyway}
            oauth: {allowed_hosts: [app.example]}
            limits: {registrations_per_minute: 1}
            """);

    @Introspected
    public static class Application extends DefaultApplicationContextBuilder {
        public Application() {
            SERVICE.configure(this);
        }
    }

    @Inject
    DynamicClientRegistration registration;

    @Inject
    JsonCodec json;

    @Test
    void allAddressesTogetherMayRegisterFiveTimesWhatOneMayAndARefusalCostsNothing() {
        for (int address = 1; address <= 6; address++) {
            assertThat(refusal(address, "https://elsewhere.example/cb").code()).isEqualTo("invalid_redirect_uri");
        }
        List<String> registered = IntStream.rangeClosed(1, 5)
                .mapToObj(address -> register(address, "https://app.example/cb"))
                .toList();

        RefusalException tooMany = refusal(6, "https://app.example/cb");

        assertThat(tooMany.status().getCode()).isEqualTo(429);
        assertThat(tooMany).hasMessageContaining("limits.registrations_per_minute");
        assertThat(SERVICE.database().sql("SELECT id FROM client")).containsExactlyInAnyOrderElementsOf(registered);
    }

    @Test
    void oneRedirectUriAtAHostThatIsNotListedSpoilsTheRegistration() {
        assertThat(refusal(1, "https://app.example/cb", "https://app.example.net/cb"))
                .hasMessageContainingAll("https://app.example.net/cb", "oauth.allowed_hosts");
    }

    private RefusalException refusal(int address, String... redirectUris) {
        return catchThrowableOfType(RefusalException.class, () -> register(address, redirectUris));
    }

    private String register(int address, String... redirectUris) {
        JsonFields metadata = json.fields(json.text(Map.of("redirect_uris", List.of(redirectUris))))
                .orElseThrow();
        EventCause cause =
                new EventCause(EventCause.Trigger.REQUEST, "request", "127.0.0." + address, null, null, null);
        return registration.register(metadata, cause).clientId();
    }
}
