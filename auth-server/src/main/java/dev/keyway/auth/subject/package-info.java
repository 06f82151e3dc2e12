/** Subjects as they are stored, with their sessions and the state of their leaver check. */
package dev.keyway.auth.subject;
