package dev.keyway.auth.approval;

import dev.keyway.auth.grant.Grant;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.MappedProperty;
import io.micronaut.data.model.DataType;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/**
 * One rule's question about one call.
 *
 * @param callHash of all that a yes is bound to
 * @param approvers groups; empty if the caller decides
 * @param upstream the origin that the call would go to
 * @param usedBy the id of the call that has used it
 * @param pausedState set while the call has asked for input, and may go on with the {@code requestState} that has this hash
 */
@MappedEntity("approval")
public record Approval(
        @Id UUID id,
        UUID grantId,
        String subject,
        String callHash,
        String argumentsHash,
        String rule,
        @Nullable String message,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> approvers,
        String connection,
        String upstream,
        String tool,
        State state,
        @Nullable String decidedBy,
        @Nullable String usedBy,
        @Nullable String pausedState,
        Instant requestedAt,
        Instant expiresAt) {

    public enum State implements LowerCaseEnum {
        WAITING,
        APPROVED,
        DENIED,
        USED
    }

    boolean mayBeApprovedBy(Subject person) {
        if (approvers.isEmpty() || person.id().equals(subject)) {
            return approvers.isEmpty() && person.id().equals(subject);
        }
        return new Persona(rule, approvers, List.of(), List.of()).isHeldBy(person.groups());
    }

    EventData.Builder event(Grant grant, String actor, EventCause cause) {
        return grant.event(actor, cause)
                .connection(connection)
                .rule(rule)
                .toolName(tool)
                .approval(new EventData.Approval(id, argumentsHash));
    }
}
