/** Fresh sign-ins that a rule asks for, and what the ID token must say for one to count. */
package dev.keyway.auth.stepup;
