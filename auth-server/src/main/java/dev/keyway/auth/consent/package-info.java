/** The consent page, and what follows from a person's decision. */
package dev.keyway.auth.consent;
