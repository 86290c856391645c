/* Stands in for gcc.exe, g++.exe or gfortran.exe under Wine, which has no compiler. It runs MinGW's
 * cross compiler, named by COMPILER, on Linux. Wine can start a Linux program but cannot wait for
 * it or hear it, so the two talk through files. */
#include <ctype.h>
#include <process.h>
#include <stdio.h>
#include <windows.h>

enum { LONGEST = 4096 };

/* As one quoted word of the shell. $drives holds a link for each drive, named as in "c:". */
static void write_word(FILE *script, const wchar_t *wide) {
    char word[LONGEST];
    WideCharToMultiByte(CP_UTF8, 0, wide, -1, word, sizeof word, NULL, NULL);
    fputs(" '", script);
    for (const char *at = word; *at; at++)
        if (isalpha(at[0]) && at[1] == ':' && (at[2] == '\\' || at[2] == '/'))
            fprintf(script, "'\"$drives\"'/%c", tolower(*at));
        else if (*at == '\'')
            fputs("'\\''", script);
        else
            fputc(*at == '\\' ? '/' : *at, script);
    fputc('\'', script);
}

static void pass_on(const char *path, FILE *stream) {
    FILE *file = fopen(path, "rb");
    for (int letter; (letter = fgetc(file)) != EOF;)
        fputc(letter, stream);
    fclose(file);
}

int wmain(int count, wchar_t **words) {
    wchar_t folder[LONGEST];
    char own[MAX_PATH];
    GetCurrentDirectoryW(LONGEST, folder);
    snprintf(own, sizeof own, "%s/%lu-%llu", CALLS, GetCurrentProcessId(), GetTickCount64());
    CreateDirectoryA(own, NULL);
    if (!SetCurrentDirectoryA("Z:\\") || !SetCurrentDirectoryA(own))
        return 127;
    FILE *script = fopen("script", "wb");
    fputs("drives=$WINEPREFIX/dosdevices\n(cd", script);
    write_word(script, folder);
    fputs(" && LC_ALL=C " COMPILER, script);
    for (int i = 1; i < count; i++)
        write_word(script, words[i]);
    fputs(") </dev/null >out 2>err\necho $? >code\n", script);
    fputs("sed -i \"s|$drives/\\(.\\):|\\\\U\\1:|g\" out err\nmv code status\n", script);
    fclose(script);
    _spawnl(_P_NOWAIT, "Z:\\bin\\sh", "sh", "script", NULL);
    FILE *ended;
    int status;
    while (!(ended = fopen("status", "r")))
        Sleep(5);
    pass_on("out", stdout);
    pass_on("err", stderr);
    return fscanf(ended, "%d", &status) == 1 ? status : 127;
}
