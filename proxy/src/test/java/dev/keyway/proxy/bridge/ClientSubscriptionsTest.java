package dev.keyway.proxy.bridge;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.proxy.upstream.link.UpstreamMessage;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;

class ClientSubscriptionsTest {
    @Test
    void aSubscriptionThatComesAfterTheSessionsEndAsksNothingOfTheUpstream() {
        ClientSubscriptions subscriptions = new ClientSubscriptions();
        AtomicBoolean asked = new AtomicBoolean();
        subscriptions.close();

        assertThatThrownBy(() -> subscriptions.subscribe(
                        "x:y", Flux.<UpstreamMessage>never().doOnSubscribe(any -> asked.set(true))))
                .hasMessageContaining("session is unknown");

        assertThat(asked).isFalse();
        assertThat(subscriptions.count()).isZero();
    }
}
