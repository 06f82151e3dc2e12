/** Keyway as the identity provider's client: ID tokens, groups, ID-JAGs and the leaver check. */
package dev.keyway.auth.idp;
