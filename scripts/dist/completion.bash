# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Commands and options are read from --help, so they are always those of the installed programs.

_intended()
{
	local current=${COMP_WORDS[COMP_CWORD]} command=${COMP_WORDS[1]} words=''
	local -a topic=()

	if [[ $1 == *intendedctl ]] && ((COMP_CWORD > 1)); then
		topic=("$command")
	fi
	if [[ $current == -* ]]; then
		words=$("$1" "${topic[@]}" --help 2>&1 | grep -oE -- '--[a-z][a-z0-9-]*')
	elif [[ $1 == *intendedctl ]] && ((COMP_CWORD == 1)); then
		words=$("$1" --help | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')
	elif ((COMP_CWORD == 2)) && [[ $command =~ ^(audit|manifest|peer)$ ]]; then
		words=$("$1" "$command" --help | sed -n "s/.*intendedctl $command \([a-z-]*\).*/\1/p")
	fi
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current" | sort -u)
}

complete -o default -F _intended intendedctl intended-verifier
