package dev.keyway.auth.consent;

import dev.keyway.contracts.Secret;
import java.util.List;
import java.util.UUID;

/** The list on which a person who has approved a client connects or skips each upstream. */
public record ConnectUpstreamsPage(UUID request, Secret csrf, List<ConsentPage.Upstream> upstreams) {}
